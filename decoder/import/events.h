/* The events that wait to be read, and the notes that say whose they are. */
#ifndef DECODER_IMPORT_EVENTS_H
#define DECODER_IMPORT_EVENTS_H

#include "decoder/import/readers.h"
#include "decoder/import/text/clock.h"
#include "decoder/import/text/queue.h"
#include "decoder/import/text/scan.h"

#define EVENTS_MAX_CLIENTS 256 /* past it, a Client note may be repeated */

/* A connection to pcscd. Zero is an unknown one. */
struct log_client {
    uint64_t identity; /* tells apart the connections that had one number */
    int64_t number;    /* 0 is pcscd itself */
    int64_t pid;       /* or 0 */
    char program[32];
};

/* A DaemonLog, ProgramLog or SystemLog. Members that are zero are left out. */
struct log_note {
    enum ifdtrace_name name;
    int64_t level, code;
    const char *topic, *text, *device;
    const struct log_client *client;
    struct log_reader *reader;
};

/* An event with what it borrows. */
struct ready_event {
    struct ifdtrace_event event;
    uint64_t line;
    uint8_t bytes[];
};

/* Zero is the start. */
struct events {
    struct queue ready;
    struct log_readers readers;
    struct log_reader no_reader; /* stands for all whose reader is not known */
    uint64_t calls;
    uint64_t clients[EVENTS_MAX_CLIENTS]; /* the identity that a Client note last gave a number */
};

void event_set_dump(struct ifdtrace_event *event, const struct dump *dump);
/* Adds a Client note first, if the connection has had none. */
void events_set_client(struct events *events, struct ifdtrace_event *event,
                       const struct log_client *client, const struct moment *moment);

/* Notes that a connection has let go of the card, if an event has named it. */
void events_disconnect(struct events *events, const struct log_client *client,
                       const struct moment *moment);

void events_add(struct events *events, const struct ifdtrace_event *event,
                struct log_reader *reader, const struct moment *moment);
/* A Reader note, if there is news or an ATR. `reader` and `atr` may be NULL. */
void events_describe(struct events *events, struct log_reader *reader, const struct dump *atr,
                     const struct moment *moment);
void events_add_note(struct events *events, const struct log_note *note,
                     const struct moment *moment);
/* Says that something is missing, if the reader has had an event since it was last said. */
void events_add_gap(struct events *events, struct log_reader *reader, const struct moment *moment);

#endif
