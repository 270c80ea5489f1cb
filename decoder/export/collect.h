/* One masked file to attach to a ticket. */
#ifndef DECODER_EXPORT_COLLECT_H
#define DECODER_EXPORT_COLLECT_H

#include "decoder/export/export.h"

/* Writes the file and says what it holds. The request must name a mask. False after a message. */
bool collect_run(const struct export_request *request);

#endif
