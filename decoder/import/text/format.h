/* What the importer needs to know of one kind of log. */
#ifndef DECODER_IMPORT_TEXT_FORMAT_H
#define DECODER_IMPORT_TEXT_FORMAT_H

#include "decoder/import/text/clock.h"

enum line_role {
    ROLE_NONE,    /* prose, or the rest of a wrapped line: the widths decide */
    ROLE_FOREIGN, /* another program's line in the same journal */
    ROLE_PART,    /* surely the rest of the entry before it */
    ROLE_GLUED,   /* the same, broken in the middle of a word */
    ROLE_START,
    ROLE_PROOF /* a start that no other kind of text has */
};

struct format;

/* One message of a log, with its wrapped lines joined. */
struct entry {
    const struct format *format;
    uint64_t line;
    size_t size;
    bool after_gap;    /* lines were left out before it */
    bool before_gap;   /* or after it, or the log ends */
    bool at_margin;    /* it is as wide as the window that it was copied from */
    bool unterminated; /* the file ends in it */

    /* The format's parse() fills in these. */
    struct stamp stamp;
    int64_t delta;            /* or IFDTRACE_UNKNOWN */
    uint64_t process, thread; /* 0 where the log does not say */
    const char *writer;       /* the program, where the format has several and the line tells */
    const char *message;      /* after the prefix */
    const char *rest;         /* after the words of the pattern */
    const void *pattern;      /* the row of the format's table that it matches, or NULL */
    char text[];
};

struct builder;

struct format {
    const char *name;  /* for the header */
    const char *title; /* for people; NULL where it is that of the program which the log names */
    /* `before` is the entry so far, or NULL; with `full`, its last line reached the margin. */
    enum line_role (*role)(const char *line, const char *before, bool full);
    void (*parse)(struct entry *entry);
    /* Above 0 where b is likely to follow a. May be NULL. */
    int (*follows)(const struct entry *a, const struct entry *b);
    void (*take)(struct builder *builder, const struct entry *entry);
    size_t state_size; /* of builder->state, which starts as zero */
    void (*finish)(struct builder *builder, void *state); /* at a gap and the end; may be NULL */
    bool has_long_entries; /* a line without a prefix has the thread and time of the one before */
    bool has_arrows;       /* its own lines start with "> ", as quoted mail does */
};

/* The kinds of log that are read. */
extern const struct format pcscd_format, opensc_format, apdu4j_format, spy_format, programs_format,
    kernel_format;

#endif
