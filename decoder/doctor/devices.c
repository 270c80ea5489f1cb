#include "decoder/doctor/devices.h"

#include "shim/host/usb_name.h"
#include "trace/hash.h"

#include <stdlib.h>

static void identify(struct device *device, const struct slot *slot)
{
    struct usb_name usb;

    copy_cut(device->name, DEVICE_NAME_SIZE, slot->device ? slot->device : slot->reader->id);
    device->model = device->unit = hash_bytes(HASH_START, device->name, strlen(device->name));
    if (!usb_name_parse(device->name, &usb) || usb.interface < 0)
        return;
    /* HAL's names have no address, and end in the interface. */
    const char *last = strrchr(usb.place, '_');
    const uint64_t ids = hash_number(HASH_START, usb.vendor << 16 | usb.product);
    device->model = usb_model_of(device->name);
    device->unit =
        hash_bytes(hash_number(hash_number(ids, (unsigned)usb.bus), (unsigned)usb.address),
                   usb.place, last ? (size_t)(last - usb.place) : 0);
}

static struct device *find(const struct devices *devices, const struct device *wanted)
{
    struct device *replugged = NULL;

    for (size_t i = 0; i < devices->count; i++) {
        struct device *device = devices->items[i];
        if (device->model != wanted->model)
            continue;
        if (device->unit == wanted->unit)
            return device;
        if (!device->open_slot && !device->failing &&
            (!replugged || device->seen > replugged->seen))
            replugged = device;
    }
    return replugged;
}

static struct device *oldest(const struct devices *devices)
{
    struct device *found = devices->items[0];

    for (size_t i = 1; i < devices->count; i++)
        if (devices->items[i]->seen < found->seen)
            found = devices->items[i];
    return found;
}

struct device *devices_next_to_go(const struct devices *devices, const struct rule_input *input)
{
    struct device wanted = {0};

    identify(&wanted, input->state->slot);
    return devices->count < DEVICES_MAX || find(devices, &wanted) ? NULL : oldest(devices);
}

struct device *device_of(struct devices *devices, const struct rule_input *input, size_t size)
{
    struct device wanted = {0};

    identify(&wanted, input->state->slot);
    struct device *device = find(devices, &wanted);
    if (!device && devices->count < DEVICES_MAX)
        device = devices->items[devices->count++] = must_alloc(size);
    else if (!device)
        device = memset(oldest(devices), 0, size);
    identify(device, input->state->slot);
    device->seen = input->now.order;
    return device;
}

struct device *devices_close(const struct devices *devices, const struct rule_input *input)
{
    if (input->sign == SIGN_RESTATED ||
        (input->sign == SIGN_OPEN_FAILED && input->record->kind != RECORD_CALL))
        return NULL;
    for (size_t i = 0; i < devices->count; i++) {
        if (devices->items[i]->open_slot == input->state->slot->serial) {
            devices->items[i]->open_slot = 0;
            return devices->items[i];
        }
    }
    return NULL;
}

/* A trace restates only readers that are open; an imported log names those that fail, too. */
bool shows_open(const struct rule_input *input)
{
    return input->sign == SIGN_OPENED ||
           (input->sign == SIGN_RESTATED && !input->state->slot->run->imported);
}

void device_open(struct device *device, const struct rule_input *input)
{
    device->opened = input->now;
    /* The further slots of a reader are opened under the same name. */
    if (!device->open_slot)
        device->open_slot = input->state->slot->serial;
}

void devices_free(struct devices *devices)
{
    for (size_t i = 0; i < devices->count; i++)
        free(devices->items[i]);
}
