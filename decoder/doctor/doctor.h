/* Names the failures in a stream of records. docs/doctor.md describes each rule. */
#ifndef DECODER_DOCTOR_DOCTOR_H
#define DECODER_DOCTOR_DOCTOR_H

#include "decoder/input/record.h"
#include "decoder/input/selection.h"

#define DOCTOR_MAX_FINDINGS 4096 /* after grouping; further ones are only counted */
#define DOCTOR_MAX_EVIDENCE 8    /* lines in one finding */

enum severity {
    SEVERITY_ERROR,
    SEVERITY_WARNING
};

/* One line of the input that proves a finding. */
struct evidence {
    const char *file;
    uint64_t line;        /* the line to quote: of the call, its return, or a driver's message */
    uint64_t record_line; /* record->line of the record that it belongs to, also in `file` */
    int64_t time;         /* or IFDTRACE_UNKNOWN */
    const char *text;     /* the line in words: "VERIFY reference 80, 4 bytes: 63 C2, wrong PIN" */
};

/*
 * Repeats on one reader are one finding, which has the place and the evidence of the first. All
 * text but `file` and the reader's names is safe to print on a terminal.
 */
struct finding {
    const char *rule; /* "pin-wrong" */
    enum severity severity;
    const struct reader *reader;
    const char *file; /* where the failure shows; one of the evidence lines */
    uint64_t line;
    int64_t time, last_time; /* of the first and the last repeat; or IFDTRACE_UNKNOWN */
    uint64_t count;
    const char *message;           /* what happened; like the next two, whole sentences */
    const char *cause;             /* "Likely ..." */
    const char *advice;            /* the next thing to try */
    const struct finding *follows; /* the earlier finding that likely led to this one; or NULL */
    size_t evidence_count;         /* 1 or more, in the order of the input */
    struct evidence evidence[DOCTOR_MAX_EVIDENCE];
};

struct diagnosis {
    /* Machine by machine, in the order of the input; a cause comes before its consequences. */
    const struct finding *const *findings;
    size_t count;
    uint64_t left_out; /* failures past DOCTOR_MAX_FINDINGS */
    /* Failed calls that no rule names. They are no findings, but worth a look. */
    uint64_t unnamed;
    const char *unnamed_file; /* of the first */
    uint64_t unnamed_line;
    uint64_t calls, exchanges, readers, machines; /* how much was examined */
};

struct doctor;

/* Only failures that `selection` has are reported; NULL is all. It must outlast the doctor. */
struct doctor *doctor_new(const struct selection *selection);
/* Give it every record, in order, the ends of slots too. */
void doctor_examine(struct doctor *doctor, const struct record *record);
/*
 * Call it once, after the last record. The result lasts until doctor_free(), and points to the
 * input's files and readers: use it before records_close().
 */
const struct diagnosis *doctor_finish(struct doctor *doctor);
void doctor_free(struct doctor *doctor);

/* "error", "warning". */
const char *severity_name(enum severity severity);

#endif
