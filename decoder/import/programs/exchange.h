/* Makes exchanges of the lines for commands and responses. */
#ifndef DECODER_IMPORT_PROGRAMS_EXCHANGE_H
#define DECODER_IMPORT_PROGRAMS_EXCHANGE_H

#include "decoder/import/builder.h"
#include "decoder/import/programs/match.h"

struct program_state {
    const char *program;
    int rows_status;      /* what ends the response that the next rows add to; or ROWS_ below */
    size_t data_taken;    /* of a LINE_DATA that several responses share */
    bool in_request;      /* scdaemon's commands since its last response are parts of one */
    bool reader_is_fresh; /* the line before has named it */
    bool powers_up;       /* scdaemon's driver: in its last command to the reader */
    int64_t ccid_status;
    unsigned readers; /* how many the program has listed */
};

enum {
    ROWS_NONE = 0,
    ROWS_WITH_STATUS = -1
};

/* The row and values of an entry. */
const struct program_line *program_match(const struct entry *entry, struct wording_match *match);

void exchange_take(struct builder *builder, const struct entry *entry,
                   const struct wording_match *match);

/* What a program's log says of its failures. */
void failure_take_line(struct builder *builder, const struct entry *entry,
                       const struct wording_match *match);

/* What a program's log says of readers, and of the card in them. */
void card_state_take(struct builder *builder, const struct entry *entry,
                     const struct wording_match *match);

#endif
