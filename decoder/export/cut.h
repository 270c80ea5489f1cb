/* Writes the selected events of any input as one trace that stands alone. */
#ifndef DECODER_EXPORT_CUT_H
#define DECODER_EXPORT_CUT_H

#include "decoder/export/job.h"

#include <ifdtrace/writer.h>

/* Sees, and can change, all that is about to be written. */
struct cut_editor {
    void (*header)(void *context, const struct run *run, struct header *header);
    void (*event)(void *context, const struct slot *slot, struct ifdtrace_event *event);
    void *context;
};

/* Whether a key of the run's header no longer holds for what is exported of the run. */
bool cut_key_outdated(const char *key, const struct run *run);

/* `editor` may be NULL. False after a message. */
bool cut_write(struct export_job *job, enum ifdtrace_encoding encoding,
               const struct cut_editor *editor);

#endif
