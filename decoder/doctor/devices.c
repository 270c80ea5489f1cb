#include "decoder/base/base.h"
#include "decoder/doctor/hash.h"
#include "decoder/doctor/practice.h"

#include <stdio.h>
#include <stdlib.h>

#define USB_ID_SIZE (sizeof "usb:08e6/3437" - 1)

/* Where the interface's number is in a name from pcscd's hotplug code; NULL where it has none. */
static const char *interface_in(const char *name)
{
    const char *at;

    if (strncmp(name, "usb:", 4) != 0 || strlen(name) < USB_ID_SIZE)
        return NULL;
    if ((at = strstr(name, ":libudev:"))) /* usb:08e6/3437:libudev:0:/dev/bus/usb/001/005 */
        return at + strlen(":libudev:");
    if (strstr(name, ":libusb-1.0:")) /* usb:08e6/3437:libusb-1.0:1:5:0 */
        return strrchr(name, ':') + 1;
    at = strstr(name, "_if"); /* usb:08e6/3437:libhal:/org/.../usb_device_8e6_3437_noserial_if0 */
    return at ? at + strlen("_if") : NULL;
}

static void identify(struct device *device, const struct slot *slot)
{
    char *name = device->name;

    snprintf(name, DEVICE_NAME_SIZE, "%s", slot->device ? slot->device : slot->reader->name);
    const char *interface = interface_in(name);
    device->model = device->unit = hash_bytes(HASH_START, name, strlen(name));
    if (!interface)
        return;
    const size_t digits = strspn(interface, "0123456789");
    const char *rest = interface + digits;
    device->model = hash_bytes(hash_bytes(HASH_START, name, USB_ID_SIZE), interface, digits);
    device->unit =
        hash_bytes(hash_bytes(HASH_START, name, (size_t)(interface - name)), rest, strlen(rest));
}

static struct device *find(const struct devices *devices, const struct device *wanted)
{
    struct device *replugged = NULL;

    for (size_t i = 0; i < devices->count; i++) {
        struct device *device = devices->items[i];
        if (device->ward != wanted->ward || device->model != wanted->model)
            continue;
        if (device->unit == wanted->unit)
            return device;
        if (!device->open_slot && device->failure.count == 0 &&
            (!replugged || device->seen > replugged->seen))
            replugged = device;
    }
    return replugged;
}

static struct device *make_room(struct doctor *doctor)
{
    struct devices *devices = &doctor->devices;

    if (devices->count < DEVICES_MAX) {
        devices->items[devices->count] = must_alloc(sizeof(struct device));
        return devices->items[devices->count++];
    }
    struct device *oldest = devices->items[0];
    for (size_t i = 1; i < devices->count; i++)
        if (devices->items[i]->seen < oldest->seen)
            oldest = devices->items[i];
    device_give_up(doctor, oldest);
    return oldest;
}

struct device *device_of(const struct visit *visit)
{
    struct doctor *doctor = visit->chart->doctor;
    struct device wanted = {.ward = visit->chart->ward};

    identify(&wanted, visit->chart->slot);
    struct device *device = find(&doctor->devices, &wanted);
    if (!device) {
        device = make_room(doctor);
        *device = wanted;
    } else if (device->unit != wanted.unit) {
        identify(device, visit->chart->slot);
    }
    device->seen = visit->now.order;
    return device;
}

struct device *device_in_use(const struct visit *visit)
{
    const struct devices *devices = &visit->chart->doctor->devices;

    for (size_t i = 0; i < devices->count; i++)
        if (devices->items[i]->open_slot == visit->chart->slot->serial)
            return devices->items[i];
    return NULL;
}

void devices_finish(struct doctor *doctor)
{
    for (size_t i = 0; i < doctor->devices.count; i++)
        device_give_up(doctor, doctor->devices.items[i]);
}

void devices_free(struct devices *devices)
{
    for (size_t i = 0; i < devices->count; i++)
        free(devices->items[i]);
}
