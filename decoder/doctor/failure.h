/* A call that failed, with what the driver said about it and what came before and after. */
#ifndef DECODER_DOCTOR_FAILURE_H
#define DECODER_DOCTOR_FAILURE_H

#include "decoder/doctor/knowledge/clues.h"
#include "decoder/doctor/summary.h"

#define FAILURE_MAX_REMARKS 3
#define REMARK_SIZE 320
#define QUEUE_SIZE 6

enum aftermath {
    AFTERMATH_NONE,
    AFTERMATH_CARD_GONE,
    AFTERMATH_READER_GONE,
    AFTERMATH_RECOVERED /* the card answered again */
};

struct remark {
    const char *file;
    uint64_t line;
    unsigned clues;
    enum ifdtrace_name name; /* of the note, or of the call that it came in */
    char text[REMARK_SIZE];
};

struct failure {
    struct summary at; /* a DriverLog note where a log shows the message but not the call */
    uint64_t count;    /* how many like it came in a row */
    int64_t last_time;
    unsigned clues;
    int ccid_error; /* the last error byte that a message names, or -1 */
    size_t remark_count;
    struct remark remarks[FAILURE_MAX_REMARKS];

    struct summary atr;
    struct summary negotiation; /* where this is the first exchange after one */
    bool card_absent;           /* as far as was known before the call */
    enum aftermath aftermath;
    struct summary after; /* what showed the aftermath */
};

/* Failures that wait for a verdict, oldest first. */
struct queue {
    size_t count;
    struct failure items[QUEUE_SIZE];
};

/* The clues in a record's driver messages. */
unsigned clues_of(const struct record *record);
/* Whether one of them is an error that healthy runs do not have. */
bool has_error_message(const struct record *record);

struct failure failure_make(const struct summary *at, const struct record *record);
/* Adds the messages of `earlier`, which the log shows apart from their call. */
void failure_absorb(struct failure *failure, const struct failure *earlier);
/* The text of the first message with one of these clues; or NULL. */
const char *failure_remark(const struct failure *failure, unsigned clues);
/* The text of the message that says most; or NULL. */
const char *failure_reason(const struct failure *failure);

static inline bool failure_is_slow(const struct failure *failure)
{
    return failure->at.us >= US_PER_SECOND || failure->at.result == IFD_RESPONSE_TIMEOUT;
}

/* Not merely the opposite of slow: the duration may be unknown. */
static inline bool failure_is_prompt(const struct failure *failure)
{
    return failure->at.us != IFDTRACE_UNKNOWN && !failure_is_slow(failure);
}

static inline bool failure_is_power_up(const struct failure *failure)
{
    return (failure->at.name == IFDTRACE_POWER_ICC && !summary_powers_down(&failure->at)) ||
           (failure->at.name == IFDTRACE_DRIVER_LOG && (failure->clues & CLUE_POWER));
}

bool failure_timed_out(const struct failure *failure);

#define SPEED_SIZE 80

/* True, with a sentence about it, where the card's ATR asks for more than the default speed. */
bool failure_describe_speed(const struct failure *failure, char text[SPEED_SIZE]);

/* Counts a failure with the last one if they are alike, else appends it. False when full. */
bool queue_add(struct queue *queue, const struct failure *failure);
void queue_drop_first(struct queue *queue);

#endif
