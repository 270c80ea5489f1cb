/* Devices, followed across interfaces, driver reloads and new USB addresses. */
#ifndef DECODER_DOCTOR_DEVICES_H
#define DECODER_DOCTOR_DEVICES_H

#include "decoder/doctor/rule.h"

#define DEVICES_MAX 1024 /* beyond this, the one that was seen longest ago is forgotten */
#define DEVICE_NAME_SIZE 160

/* One interface of a device. */
struct device {
    const struct ward *ward;
    char name[DEVICE_NAME_SIZE];
    uint64_t model; /* hashes: of the vendor, product and interface, which outlast a replug; */
    uint64_t unit;  /* of the name without the interface */
    uint64_t seen;  /* the order of its last record */

    uint64_t open_slot;     /* the serial of the slot that has it open, or 0 */
    struct sighting opened; /* the last open that worked */
    struct streak futile_opens;
    const struct entry *upset; /* the finding that came before it was last closed */

    /* Failed opens that another interface may yet show to be harmless; a count of 0 for none. */
    struct failure failure;
    struct sighting last_failure;
    const struct reader *reader;
    const struct entry *sleep;
    bool doubtful; /* from a log that need not show the open that worked */
};

/* Zero is empty. */
struct devices {
    size_t count;
    struct device *items[DEVICES_MAX];
};

/* The device of the visit's slot. One that is closed and of the same model counts as replugged. */
struct device *device_of(const struct visit *visit);
/* The device that the visit's slot has open, or NULL. */
struct device *device_in_use(const struct visit *visit);

/* Reports the device's failed opens, if it has any. */
void device_give_up(struct doctor *doctor, struct device *device);
void devices_finish(struct doctor *doctor);
void devices_free(struct devices *devices);

#endif
