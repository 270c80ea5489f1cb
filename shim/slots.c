#include "shim/slots.h"

#include "trace/event.h"

#include <string.h>

static struct shim_slot slots[SLOTS_MAX];
static size_t slot_count;

struct shim_slot *slots_get(uint32_t lun)
{
    struct shim_slot *spare = NULL;

    for (size_t i = 0; i < slot_count; i++) {
        if (slots[i].lun == lun)
            return &slots[i];
        if (!slots[i].open && slots[i].calls == 0)
            spare = &slots[i];
    }
    if (slot_count < SLOTS_MAX)
        spare = &slots[slot_count++];
    if (spare) {
        memset(spare, 0, sizeof(*spare));
        spare->lun = lun;
    }
    return spare;
}

struct shim_slot *slots_at(size_t index)
{
    return index < slot_count ? &slots[index] : NULL;
}

bool slots_any_open(void)
{
    for (size_t i = 0; i < slot_count; i++)
        if (slots[i].open)
            return true;
    return false;
}

static void open_slot(struct shim_slot *slot, const struct ifdtrace_event *call, const char *device)
{
    const char *name = ifdtrace_text(call, IFDTRACE_READER_NAME);

    slot->open = true;
    copy_cut(slot->name, sizeof(slot->name), name ? name : "");
    slot->channel = ifdtrace_number(call, IFDTRACE_CHANNEL);
    copy_cut(slot->device, sizeof(slot->device), device);
    slot->repeats[0].known = slot->repeats[1].known = false;
}

void slot_follow(struct shim_slot *slot, const struct ifdtrace_event *call, const char *device,
                 const struct ifdtrace_event *reply)
{
    if (call->name == IFDTRACE_CLOSE_CHANNEL)
        slot->open = false;
    if (reply->result != IFD_SUCCESS)
        return;
    if (is_open_call(call->name))
        open_slot(slot, call, device);
}

void slot_describe(const struct shim_slot *slot, struct ifdtrace_event *note)
{
    note_init(note, IFDTRACE_READER, IFDTRACE_UNKNOWN, slot->lun);
    if (slot->channel == IFDTRACE_UNKNOWN)
        ifdtrace_set_text(note, IFDTRACE_DEVICE, slot->device);
    else
        ifdtrace_set_number(note, IFDTRACE_CHANNEL, slot->channel);
    event_set_text(note, IFDTRACE_READER_NAME, slot->name);
    card_restate(&slot->mask.card, note);
}
