/* One line of pcscd's log: its prefix, and which of the known messages it is. */
#ifndef DECODER_IMPORT_PCSCD_LINE_H
#define DECODER_IMPORT_PCSCD_LINE_H

#include "decoder/import/story.h"

#define NO_CALL IFDTRACE_INFO

enum {
    PROVES = 1,  /* the driver was called */
    BEFORE = 2,  /* it is written just before the driver's work, so that it times the call */
    LIBCCID = 4, /* it ends with the device and the Lun */
    NAMES = 8,   /* it goes on with the reader's name */
    VERBOSE = 16 /* it is below the level of an error */
};

/* A message. Those about one call come in the order of their steps. */
struct sign {
    const char *function; /* the start of its name; NULL for a line without one */
    const char *words;
    enum ifdtrace_name call;
    unsigned step, flags;
    /* `call` is NULL for NO_CALL. May be NULL itself. */
    void (*take)(struct story *story, struct call *call, const struct entry *entry);
};

/* pcscd_calls.c. The table ends with NULL words. */
extern const struct sign pcscd_signs[];
void pcscd_take(struct story *story, const struct entry *entry);
struct log_reader *pcscd_likely_reader(struct story *story);

/* The parts of "file:line:function() text". */
struct origin {
    const char *function, *text;
    bool bare; /* without the brackets, as libccid writes the reader's own error codes */
};

bool pcscd_origin(const char *message, struct origin *origin);

/* libccid.c: whether this is an error message of libccid, and of which level. */
bool libccid_error(const struct origin *origin, bool in_open, int64_t *level);

#endif
