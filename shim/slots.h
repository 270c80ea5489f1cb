/* What the recorder knows of each Lun. Everything here runs under the recorder's lock. */
#ifndef SHIM_SLOTS_H
#define SHIM_SLOTS_H

#include "card/mask/mask.h"
#include "shim/host/reader_name.h"
#include "trace/names.h"

/* Past this many open ones, a Lun is still recorded, but masked as if nothing were known of it. */
#define SLOTS_MAX 64
#define SLOT_DEVICE_SIZE 256

/* Polls that repeated the last one written. */
struct repeats {
    bool known;
    int64_t result;
    uint64_t messages; /* a hash of what the driver logged */
    int64_t count;
    int64_t since; /* of the first one counted, on the steady clock */
};

struct shim_slot {
    uint32_t lun;
    unsigned calls; /* in flight */
    int64_t channel;
    struct repeats repeats[2]; /* of ICCPresence and Poll */
    bool open;
    char device[SLOT_DEVICE_SIZE];
    char name[READER_NAME_SIZE]; /* or empty */
    struct mask_slot mask;
};

/* NULL when the table is full. */
struct shim_slot *slots_get(uint32_t lun);
/* Iterates from 0; NULL at the end. */
struct shim_slot *slots_at(size_t index);
bool slots_any_open(void);

/* Follows a finished call. `device` is the name as it was before the driver could change it. */
void slot_follow(struct shim_slot *slot, const struct ifdtrace_event *call, const char *device,
                 const struct ifdtrace_event *reply);
/* The Reader note of an open slot, without its time. */
void slot_describe(const struct shim_slot *slot, struct ifdtrace_event *note);

#endif
