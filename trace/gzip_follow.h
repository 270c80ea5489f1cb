/* Reads a file that the recorder is still writing. Its end changes, so the last member is reread.
 */
#ifndef TRACE_GZIP_FOLLOW_H
#define TRACE_GZIP_FOLLOW_H

#include "trace/gzip_member.h"
#include "trace/text_source.h"

/* Zero it, and free `text` at the end. */
struct gzip_follower {
    int64_t start;    /* of the member being read */
    size_t delivered; /* of its text */
    size_t ready;
    int64_t next; /* the start of the member after it, once there is one */
    uint8_t *text;
};

/*
 * TEXT_LINE, with `size` bytes in `out`, or TEXT_WAIT. TEXT_END means that the file is deleted or
 * torn and will not change again: what is left of it begins at `start`, less `delivered`.
 */
enum text_result gzip_follow(struct gzip_follower *follower, int fd, uint8_t *out, size_t room,
                             size_t *size);

#endif
