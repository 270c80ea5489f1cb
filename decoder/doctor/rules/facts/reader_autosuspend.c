/* reader-autosuspend. libccid's udev rule turns it on for most readers, so alone it is healthy. */
#include "decoder/doctor/facts.h"

#include "decoder/doctor/knowledge/known_readers.h"

#define TURN_OFF                                                                                   \
    "Write `on` to power/control in its folder under /sys/bus/usb/devices. To keep that, add a "   \
    "udev "                                                                                        \
    "rule for it with ATTR{power/control}=\"on\", and exclude it in TLP or powertop."

struct power {
    struct kept_fact autosuspend;
    bool settled; /* it has been reported, or the reader fails for another reason */
};

static const struct fact_meaning known = {
    FACT_AUTOSUSPEND,
    "This model is known not to wake from suspend",
    {"Likely it fails after a rest, until it is plugged in again.", TURN_OFF}};
static const struct fact_meaning failing = {
    FACT_AUTOSUSPEND,
    "The reader fails, and the kernel may put it to sleep",
    {"Likely it does not wake properly, if it works at first and fails after a rest.", TURN_OFF}};

static void watch_power(struct rule_input *input)
{
    const enum fact_topic topic = input_topic(input);
    const struct fact_meaning *meaning = NULL;
    struct power *reader = own_state(input->state);
    struct kept_fact fact;

    fact_keep(&fact, input);
    if (topic == FACT_AUTOSUSPEND) {
        reader->autosuspend = fact;
        if (known_reader_by_device(input->record->slot->device, READER_SUSPEND, NULL))
            meaning = &known;
    } else if (topic == FACT_UNLISTED || topic == FACT_UNAVAILABLE || topic == FACT_CARD_MUTE) {
        meaning = &failing;
    } else {
        reader->settled |= fact_is_obstacle(topic);
    }
    if (!meaning || reader->settled || !reader->autosuspend.at.order)
        return;
    reader->settled = true;
    reader->autosuspend.at.order = input->now.order; /* after the failure's own finding */
    report_fact(input->state, meaning, &reader->autosuspend, &fact.remark, NULL);
}

const struct rule reader_autosuspend_rule = {
    .name = "reader-autosuspend",
    .severity = SEVERITY_WARNING,
    .rank = 360,
    .signs = ON(FACT),
    .watch = watch_power,
    WITH_STATE(OF_SLOT, struct power),
};
