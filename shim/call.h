/* A call in flight. It lives on the calling thread's stack. */
#ifndef SHIM_CALL_H
#define SHIM_CALL_H

#include "shim/slots.h"

#include <pthread.h>

#define CALL_MAX_HELD 8 /* driver messages kept back during a poll; more make it eventful */
#define CALL_TEXT_SIZE 512

struct held_message {
    int64_t time;
    int priority;
    char text[CALL_TEXT_SIZE];
};

struct call {
    struct ifdtrace_event event;
    struct call *next; /* in flight, the oldest first */
    pthread_t thread;
    struct shim_slot *slot; /* or NULL */
    int64_t started;        /* on the steady clock */
    bool held;              /* a poll that is not written for good yet */
    uint64_t message_hash;
    size_t held_count;
    char device[SLOT_DEVICE_SIZE];
    struct held_message messages[CALL_MAX_HELD];
};

#endif
