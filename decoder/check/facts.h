/* The facts that an examination has gathered so far. A child process can add to them. */
#ifndef DECODER_CHECK_FACTS_H
#define DECODER_CHECK_FACTS_H

#include "decoder/base/scrub.h"
#include "decoder/explain/calls/ccid_descriptor.h"
#include "decoder/explain/calls/fact.h"

#define FACTS_MAX 1024
#define FACT_NAME_SIZE 256

/* A reader's slot, as the facts name it. */
struct subject {
    uint32_t lun;
    char name[FACT_NAME_SIZE], device[FACT_NAME_SIZE];
};

/* Empty texts and unknown numbers are left out of the note. */
struct fact {
    enum fact_topic topic;
    struct subject subject;
    char text[IFDTRACE_MAX_TEXT + 1], program[64];
    int64_t pid, code, count, protocol;
    uint8_t dump[CCID_DESCRIPTOR_SIZE];
    size_t dump_size;
};

struct facts {
    size_t count;
    struct fact items[FACTS_MAX + 1]; /* the last takes what is past the limit */
};

/* `subject` is NULL for the machine as a whole. */
struct fact *facts_add(struct facts *facts, enum fact_topic topic, const struct subject *subject);
struct fact *facts_tell(struct facts *facts, enum fact_topic topic, const struct subject *subject,
                        const char *format, ...) __attribute__((format(printf, 4, 5)));
#define facts_unseen(facts, ...) facts_tell(facts, FACT_UNSEEN, NULL, __VA_ARGS__)
bool facts_have(const struct facts *facts, enum fact_topic topic);
/* `pid` may be IFDTRACE_UNKNOWN. */
void fact_set_program(struct fact *fact, int64_t pid, const char *program);
void fact_set_dump(struct fact *fact, const uint8_t *data, size_t size);

/* Takes out the names of hosts and users. */
void fact_scrub(struct fact *fact, struct scrubber *scrubber);
/* The note borrows from the fact. */
void fact_to_note(const struct fact *fact, struct ifdtrace_event *note);

#endif
