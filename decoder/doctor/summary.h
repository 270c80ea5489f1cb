/* What the doctor keeps of a record: small enough to copy at every exchange. */
#ifndef DECODER_DOCTOR_SUMMARY_H
#define DECODER_DOCTOR_SUMMARY_H

#include "card/apdu.h"
#include "decoder/explain/atr/words.h"
#include "decoder/input/record.h"
#include "trace/names.h"
#include "trace/text/calendar.h"

struct summary {
    uint64_t order; /* the record's place in the input, from 1; 0 for none at all */
    const char *file;
    uint64_t line;
    uint64_t reply_line; /* 0 where the return is not on a later line of the same file */
    int64_t time, clock, us, result;
    int64_t detail; /* the action, control code or protocol; a note's count or duration */
    enum ifdtrace_name name;
    uint32_t tx_size, rx_size;

    struct meaning meaning;
    struct client client; /* its serial is 0 where that is not known */
    bool made_up;         /* the status word came with an error of the reader */

    /* Of a command. Without a header, these are zero. */
    uint32_t le;
    uint8_t cla, ins, p1, p2;
    bool extended, malformed;

    bool cut;          /* the source lacks the end of `head`'s dump */
    uint8_t head_size; /* the start of the command, or the ATR, up to the first masked byte */
    uint8_t head[ATR_MAX_SIZE];
};

void summary_take(struct summary *summary, const struct record *record, uint64_t order);

static inline struct ifdtrace_bytes summary_head(const struct summary *summary)
{
    return bytes_of(summary->head, summary->head_size);
}

static inline uint32_t header_of(const struct summary *command)
{
    return (uint32_t)command->cla << 24 | (uint32_t)command->ins << 16 |
           (uint32_t)command->p1 << 8 | command->p2;
}

static inline bool summary_is_presence(const struct summary *summary)
{
    return summary->name == IFDTRACE_ICC_PRESENCE || summary->name == IFDTRACE_POLLS;
}

static inline bool summary_powers_down(const struct summary *summary)
{
    return summary->name == IFDTRACE_POWER_ICC && summary->detail == IFD_POWER_DOWN;
}

static inline bool summary_has_program(const struct summary *summary)
{
    return summary->client.serial && client_is_program(&summary->client);
}

static inline bool known_as_two_programs(const struct summary *a, const struct summary *b)
{
    return summary_has_program(a) && summary_has_program(b) &&
           !client_same_process(&a->client, &b->client);
}

static inline bool may_be_one_program(const struct summary *a, const struct summary *b)
{
    return !known_as_two_programs(a, b);
}

/* The program that caused the call, safe to print: "pkcs11-tool (pid 812)"; else `unknown`. */
const char *summary_program(const struct summary *summary, const char *unknown,
                            char text[CLIENT_WORDS_SIZE]);
/* Keeps the findings about programs of different names apart. */
unsigned program_variant(const struct summary *summary);

#define SECRET_WORDS_SIZE 80

/* The PIN or key that a command refers to, as `show` names it: "PIV PIN", "PIN (reference 81)". */
const char *summary_secret(const struct summary *command, char text[SECRET_WORDS_SIZE]);

static inline bool is_about_a_pin(const struct meaning *meaning)
{
    return meaning->secret != SECRET_NONE && meaning->secret != SECRET_KEY;
}

/* A card has several PINs, each with its own tries. */
static inline unsigned secret_variant(const struct summary *command)
{
    return (unsigned)(command->meaning.reference + 1) << 3 | command->meaning.secret;
}

/* From the end of one to the start of the other; IFDTRACE_UNKNOWN where either has no clock. */
int64_t time_between(const struct summary *earlier, const struct summary *later);
/* Both are false where the times are not known. */
bool known_within(const struct summary *earlier, const struct summary *later, int64_t us);
bool known_apart(const struct summary *earlier, const struct summary *later, int64_t us);

/* "READ BINARY ... (00 B0 00 00 10)", and "IFD_COMMUNICATION_ERROR (612) after 3.00 s". */
void summary_call(const struct summary *summary, struct out *out);
void summary_outcome(const struct summary *summary, struct out *out);
/* Both, as a line of evidence. */
void summary_line(const struct summary *summary, struct out *out);
/* "the driver says: TEXT", for a message in or about this record. */
void summary_quote(const struct summary *summary, const char *text, struct out *out);

#endif
