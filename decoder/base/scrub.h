/* Takes the names of hosts and users out of text. */
#ifndef DECODER_BASE_SCRUB_H
#define DECODER_BASE_SCRUB_H

#include "bundle/base/pool.h"

#include <ifdtrace/event.h>

#define SCRUB_HOST "HOST"
#define SCRUB_USER "USER"
#define SCRUB_MAX_LEARNT 256 /* names that are remembered from the text itself */

struct scrub_name {
    char *text;
    size_t length;
    bool is_host;
};

/* Zero knows no name. */
struct scrubber {
    struct pool pool;
    struct scrub_name *items;
    size_t count, learnt;
};

struct scrubbed_texts {
    char items[IFDTRACE_MAX_FIELDS][IFDTRACE_MAX_TEXT + 1];
};

/* Names that say nothing of anyone, such as root and localhost, are ignored. */
void scrub_add(struct scrubber *scrubber, const char *name, bool is_host);
/* This machine's name, whoever runs the command or called sudo, and the people in /etc/passwd. */
void scrub_add_local(struct scrubber *scrubber);
/* The host in a network reader's device name, "host:port". */
void scrub_add_device(struct scrubber *scrubber, const char *device);
/* Replaces each known name that is a whole word, and learns and replaces those of home folders. */
void scrub_text(struct scrubber *scrubber, const char *text, char clean[IFDTRACE_MAX_TEXT + 1]);
/* The same for an event's fields, which then borrow from `texts`. */
void scrub_event(struct scrubber *scrubber, struct ifdtrace_event *event,
                 struct scrubbed_texts *texts);

void scrub_free(struct scrubber *scrubber);

#endif
