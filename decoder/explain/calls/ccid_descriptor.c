#include "decoder/explain/calls/ccid_descriptor.h"

#include "decoder/explain/words.h"

/* Offsets, by the standard's names. */
enum {
    B_MAX_SLOT_INDEX = 4,
    B_VOLTAGE_SUPPORT = 5,
    DW_PROTOCOLS = 6,
    DW_MAX_DATA_RATE = 23,
    DW_FEATURES = 40,
    DW_MAX_CCID_MESSAGE_LENGTH = 44,
    B_PIN_SUPPORT = 52
};

static const struct name level_words[] = {{CCID_LEVEL_CHARACTER, "character level"},
                                          {CCID_LEVEL_TPDU, "TPDU level"},
                                          {CCID_LEVEL_SHORT_APDU, "short APDU level"},
                                          {CCID_LEVEL_EXTENDED_APDU, "extended APDU level"},
                                          {0, NULL}};

bool ccid_descriptor_parse(struct ifdtrace_bytes bytes, struct ccid_descriptor *descriptor)
{
    if (bytes.size != CCID_DESCRIPTOR_SIZE || bytes_any_masked(bytes))
        return false;
    *descriptor = (struct ccid_descriptor){
        .slots = bytes.data[B_MAX_SLOT_INDEX] + 1U,
        .voltages = bytes.data[B_VOLTAGE_SUPPORT] & CCID_VOLTAGES,
        .protocols = bytes_le(bytes, DW_PROTOCOLS, 4) & 3,
        .level = bytes_le(bytes, DW_FEATURES, 4) >> 16 & 7,
        .max_rate = bytes_le(bytes, DW_MAX_DATA_RATE, 4),
        .max_message = bytes_le(bytes, DW_MAX_CCID_MESSAGE_LENGTH, 4),
        .pin_pad = bytes.data[B_PIN_SUPPORT] != 0,
    };
    return true;
}

void ccid_descriptor_say(const struct ccid_descriptor *descriptor, struct out *phrase)
{
    say_name(phrase, name_of(level_words, descriptor->level), "level", descriptor->level);
    say_bits(phrase, voltage_names, descriptor->voltages);
    say_bits(phrase, protocol_names, descriptor->protocols);
    say_format(phrase, "up to %u bit/s, messages of %u bytes", descriptor->max_rate,
               descriptor->max_message);
    if (descriptor->slots > 1)
        say_count(phrase, descriptor->slots, "slot");
    if (descriptor->pin_pad)
        say(phrase, "PIN pad");
}
