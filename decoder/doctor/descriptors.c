#include "decoder/doctor/descriptors.h"

#include "decoder/doctor/knowledge/known_readers.h"
#include "decoder/explain/calls/fact.h"
#include "shim/host/usb_name.h"

#include <stdlib.h>

#define PROTOCOL_ICCD_B 2

#define CONTACTS "the card is upside down or dead, or its contacts are dirty."
#define LACKS(voltage)                                                                             \
    {                                                                                              \
        "Likely the card needs " voltage ", which the reader cannot give; or " CONTACTS,           \
            "Try the card in a reader that gives 5 V, 3 V and 1.8 V. If it is mute there too, "    \
            "clean it and put it in again, chip first."                                            \
    }

static const struct remedy by_voltages[CCID_VOLTAGES + 1] = {
    [CCID_VOLTAGE_5] = LACKS("3 V or 1.8 V"),
    [CCID_VOLTAGE_3] = LACKS("5 V or 1.8 V"),
    [CCID_VOLTAGE_1_8] = LACKS("5 V or 3 V"),
    [CCID_VOLTAGE_5 | CCID_VOLTAGE_3] = LACKS("1.8 V"),
    [CCID_VOLTAGE_5 | CCID_VOLTAGE_1_8] = LACKS("3 V"),
    [CCID_VOLTAGE_3 | CCID_VOLTAGE_1_8] = LACKS("5 V"),
    [CCID_VOLTAGES] = {"Likely " CONTACTS " The reader has every voltage.",
                       "Put the card in again, chip first and facing the contacts, and clean them. "
                       "Try this card in another reader and another card in this one."},
};

static enum apdu_lengths lengths_of(const struct record *record,
                                    const struct ccid_descriptor *descriptor)
{
    if (known_reader_by_device(record->slot->device, READER_LONG_APDU, NULL))
        return LENGTHS_MISSTATED;
    /* libccid chains long APDUs for every token of ICCD version B. */
    return descriptor->level == CCID_LEVEL_SHORT_APDU &&
                   ifdtrace_number(record->call, IFDTRACE_PROTOCOL) != PROTOCOL_ICCD_B
               ? LENGTHS_SHORT_ONLY
               : LENGTHS_EXTENDED;
}

void descriptors_note(struct descriptors *descriptors, const struct record *record)
{
    const uint64_t model = usb_model_of(record->slot->device);
    struct ccid_descriptor descriptor;

    if (fact_topic_of(record->call) != FACT_DESCRIPTOR || !model ||
        descriptors->count == DESCRIPTORS_MAX || descriptors_find(descriptors, record->slot) ||
        !ccid_descriptor_parse(record->tx, &descriptor))
        return;
    descriptors->items[descriptors->count].model = model;
    struct reader_abilities *abilities = &descriptors->items[descriptors->count++].abilities;
    abilities->lengths = lengths_of(record, &descriptor);
    abilities->voltages = descriptor.voltages;
    abilities->remark =
        (struct remark){.file = record->file, .line = record->line, .name = IFDTRACE_FACT};
    fact_words(record->call, abilities->remark.text, sizeof(abilities->remark.text));
}

const struct reader_abilities *descriptors_find(const struct descriptors *descriptors,
                                                const struct slot *slot)
{
    const uint64_t model = usb_model_of(slot->device);

    for (size_t i = 0; i < descriptors->count; i++)
        if (descriptors->items[i].model == model)
            return &descriptors->items[i].abilities;
    return NULL;
}

void abilities_cite(const struct reader_abilities *abilities, struct failure *failure)
{
    if (failure->remark_count < FAILURE_MAX_REMARKS)
        failure->remark_count++;
    failure->remarks[failure->remark_count - 1] = abilities->remark;
}

struct remedy abilities_for_mute_card(const struct reader_abilities *abilities)
{
    return by_voltages[abilities ? abilities->voltages : 0];
}
