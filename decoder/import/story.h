/* Gathers what a log says of each call, thread by thread, and tells it as events. */
#ifndef DECODER_IMPORT_STORY_H
#define DECODER_IMPORT_STORY_H

#include "decoder/import/paste.h"
#include "decoder/import/readers.h"
#include "decoder/import/scan.h"
#include "trace/header.h"
#include "trace/names.h"

#define STORY_MAX_THREADS 32 /* at one time; the one that was silent longest makes room */
#define STORY_MAX_REMARKS 8
#define STORY_CALL_KINDS (IFDTRACE_ICC_PRESENCE + 1)

/* A driver's error message. */
struct remark {
    struct moment moment;
    int64_t level;
    bool of_open; /* only an open writes it */
    char *text;
};

struct remarks {
    size_t count;
    struct remark list[STORY_MAX_REMARKS];
};

/* A call is told when it is closed, as a log often names its reader only after its start. */
struct call {
    bool open;
    bool real; /* the log proves that the driver was called */
    enum ifdtrace_name name;
    unsigned step;             /* the format's own measure of how far it has come */
    struct log_reader *reader; /* or NULL */
    struct moment start, end;  /* a line of 0 is none */
    bool timed;                /* `start` is a line from before the call */
    int64_t result, us;
    int64_t detail; /* its channel, protocol, action or code */
    struct dump tx, rx;
    struct remarks remarks;
};

struct thread {
    uint64_t id, last_used;
    struct call calls[STORY_CALL_KINDS];
    struct remarks loose; /* of no call so far */
    struct log_reader *reader;
    bool many_readers;
    int64_t protocol; /* of its next command: 0, 1 or IFDTRACE_UNKNOWN */
    unsigned owed;    /* responses that are still to come for commands already told */
    const void *last_sign;
};

/* An event that waits to be read, with what it borrows. */
struct told {
    struct ifdtrace_event event;
    uint64_t line;
    uint8_t bytes[];
};

struct story {
    struct paste paste;
    struct header header;
    struct log_clock clock;
    struct moment now;
    struct log_readers readers;
    struct thread threads[STORY_MAX_THREADS];
    struct thread *thread; /* of the entry at hand */
    uint64_t uses, process, calls;
    bool verbose;           /* the log is of a level at which every reader in use is named */
    bool heard_no_lun;      /* as a reader's `heard` */
    struct dump atr, *rows; /* the dump that the next entries add to, or NULL */
    uint64_t row_bytes;     /* how many it still lacks */
    struct queue told;
};

/* Makes the entry's thread and moment the present ones. */
void story_enter(struct story *story, const struct entry *entry);
/* Closes everything. With `gap`, notes that the log does not go straight on. */
void story_break(struct story *story, bool gap);

/* Closes the present thread's call of this name, if it has one, and opens another. */
struct call *story_open(struct story *story, enum ifdtrace_name name);
/* The same for a log that has named the thread's reader, and has no other lines than calls'. */
struct call *story_open_known(struct story *story, enum ifdtrace_name name);
/* A whole power call of that reader, which the log shows only by what came of it. */
void story_power(struct story *story, int64_t action, int64_t result);
/* Notes the call's end, if it has none yet, and its result. */
void story_end(struct story *story, struct call *call, int64_t result);
void story_close(struct story *story, struct call *call);
/* A whole call of which the log tells only the result. */
void story_result(struct story *story, enum ifdtrace_name name, struct log_reader *reader,
                  int64_t result, const struct moment *moment);
/* Tells what is known of a reader, with an ATR where the log gives one but not its power-up. */
void story_describe(struct story *story, struct log_reader *reader, const struct dump *atr);

void story_remark(struct story *story, struct remarks *remarks, struct remark remark);
/* Gives the thread's loose remarks to a call that they may belong to, or to NULL; tells the rest.
 */
void story_settle_remarks(struct story *story, struct call *call);

/* The driver's result that a PC/SC error in the text stands for, or IFDTRACE_UNKNOWN. */
int64_t result_in(const char *text);

#endif
