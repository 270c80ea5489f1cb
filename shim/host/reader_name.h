/*
 * The name under which programs see a reader. pcscd does not tell its drivers, so this makes it
 * anew from what pcscd made it of. Where that leaves a doubt, there is no name.
 */
#ifndef SHIM_HOST_READER_NAME_H
#define SHIM_HOST_READER_NAME_H

#include "shim/host/options.h"

#include <stdint.h>

#define READER_NAME_SIZE 128

/* A reader that pcscd is opening. */
struct reader_query {
    const char *shim; /* the path that pcscd loaded */
    int api_version;
    uint32_t lun;
    const char *device; /* NULL where it is opened by channel */
    unsigned long channel;
    struct pcscd_options options;
    const char *root;  /* goes before /dev and /sys: "", but in tests */
    bool hides_serial; /* also where the interface's name holds it */
};

bool reader_name_find(const struct reader_query *query, char name[READER_NAME_SIZE]);

/* The two ways in which pcscd comes by a reader. Each gives its name without the numbers. */
bool name_from_reader_conf(const struct reader_query *query, char name[READER_NAME_SIZE]);
bool name_from_usb(const struct reader_query *query, char name[READER_NAME_SIZE]);

#endif
