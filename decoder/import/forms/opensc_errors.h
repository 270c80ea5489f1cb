/* The errors in OpenSC's debug log. Most are from probing, and mean nothing. */
#ifndef DECODER_IMPORT_FORMS_OPENSC_ERRORS_H
#define DECODER_IMPORT_FORMS_OPENSC_ERRORS_H

#include "decoder/import/builder.h"

/* For an entry of this function that no pattern matches. */
void opensc_take_error(struct builder *builder, const struct entry *entry, const char *function);

#endif
