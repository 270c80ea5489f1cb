/*
 * Times SCardTransmit. For each line "SIZE COUNT" on stdin, every reader gets COUNT commands at
 * once, each for SIZE random bytes; then one line gives all the round trips in nanoseconds.
 */
#include "decoder/base/base.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <winscard.h>

#define MAX_COUNT 10000

struct lane {
    pthread_t thread;
    SCARDHANDLE card;
    unsigned long size, count;
    long times[MAX_COUNT];
};

static void check(LONG result)
{
    if (result != SCARD_S_SUCCESS) {
        message("%s", pcsc_stringify_error(result));
        exit(STATUS_TROUBLE);
    }
}

static void *transmit_all(void *context)
{
    struct lane *lane = context;
    const BYTE command[] = {0x00, 0x84, 0x00, 0x00, (BYTE)lane->size};

    for (size_t i = 0; i < lane->count; i++) {
        BYTE response[258];
        DWORD size = sizeof(response);
        struct timespec start, end;
        clock_gettime(CLOCK_MONOTONIC, &start);
        check(SCardTransmit(lane->card, SCARD_PCI_T0, command, sizeof(command), NULL, response,
                            &size));
        clock_gettime(CLOCK_MONOTONIC, &end);
        check(size == lane->size + 2 ? SCARD_S_SUCCESS : SCARD_F_COMM_ERROR);
        lane->times[i] = (end.tv_sec - start.tv_sec) * 1000000000 + end.tv_nsec - start.tv_nsec;
    }
    return NULL;
}

static void run_round(struct lane *lanes, size_t readers, const char *request)
{
    char *rest;
    const unsigned long size = strtoul(request, &rest, 10), count = strtoul(rest, NULL, 10);

    for (size_t i = 0; i < readers; i++) {
        lanes[i].size = size;
        lanes[i].count = count < MAX_COUNT ? count : MAX_COUNT;
        check(pthread_create(&lanes[i].thread, NULL, transmit_all, &lanes[i]) ? SCARD_E_NO_MEMORY
                                                                              : 0);
    }
    for (size_t i = 0; i < readers; i++)
        pthread_join(lanes[i].thread, NULL);
    for (size_t i = 0; i < readers; i++)
        for (size_t n = 0; n < lanes[i].count; n++)
            printf("%ld ", lanes[i].times[n]);
    putchar('\n');
    fflush(stdout);
}

/* The arguments are the readers' names. */
int main(int argc, char **argv)
{
    const size_t readers = (size_t)argc - 1;
    struct lane *lanes = must_alloc(readers * sizeof(*lanes));
    char request[64];

    for (size_t i = 0; i < readers; i++) {
        SCARDCONTEXT context;
        DWORD protocol;
        check(SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &context));
        check(SCardConnect(context, argv[i + 1], SCARD_SHARE_SHARED, SCARD_PROTOCOL_T0,
                           &lanes[i].card, &protocol));
    }
    while (fgets(request, sizeof(request), stdin))
        run_round(lanes, readers, request);
    free(lanes);
    return 0;
}
