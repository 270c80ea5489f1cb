/* One driver's files in the trace folder: picks the file to write, and keeps the total in bounds.
 */
#ifndef SHIM_FOLDER_H
#define SHIM_FOLDER_H

#include "shim/config.h"

struct trace_file {
    int fd; /* locked, so that no other recorder takes or deletes the file */
    int64_t size;
};

/* max_file_size, or less where the total or the process's file size limit asks for it. */
int64_t folder_file_limit(const struct config *config);

/*
 * Opens the newest file if it is whole, free, has room and has this label; otherwise, or with
 * `fresh`, a new one. Returns 0 or an errno.
 */
int folder_open(const struct config *config, const char *label, bool fresh, int64_t time,
                struct trace_file *file);

#endif
