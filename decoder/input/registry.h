/* Keeps the machines, runs, slots and readers of one input. */
#ifndef DECODER_INPUT_REGISTRY_H
#define DECODER_INPUT_REGISTRY_H

#include "bundle/base/pool.h"
#include "decoder/input/window.h"

struct open_slot {
    struct slot slot;
    struct open_slot *next; /* in its run */
    bool fetching;          /* for window_follow() */
    struct mask_slot mask;
};

struct open_run {
    struct run run;
    struct open_run *next;
    struct open_slot *slots;
    unsigned users; /* the files that are in it now */
    bool continued; /* its last event was a Continued note */
    bool remask, hides_names;
    struct awaited awaited;
};

struct registry {
    struct open_run *runs; /* the oldest first */
    size_t run_count;
    uint64_t serial;
    struct pool pool; /* of the machines and readers */
    struct {
        struct machine **items;
        size_t count;
    } machines;
    struct reader *readers[INPUT_MAX_READERS];
    size_t reader_count, numbered_readers;
    bool taken[INPUT_MAX_SLOTS];
    const char *refusal; /* the limit that was passed */
};

const struct machine *registry_machine(struct registry *registry, const char *name);

/* The open run that this header goes on with, or NULL. */
struct open_run *registry_find_run(const struct registry *registry, const struct machine *machine,
                                   const struct header *header);
struct open_run *registry_add_run(struct registry *registry, const struct machine *machine,
                                  const struct header *header) __attribute__((returns_nonnull));
/* The event's slot, brought up to date. NULL past a limit. */
struct open_slot *registry_follow(struct registry *registry, struct open_run *run,
                                  const struct ifdtrace_event *event);
/* Gives a reader the next number, if it has none. */
void registry_number(struct registry *registry, const struct reader *reader);
void registry_remove_run(struct registry *registry, struct open_run *run);
/* Leaves it empty. */
void registry_free(struct registry *registry);

#endif
