#include "decoder/explain/atr/words.h"

#include "trace/names.h"

/* PC/SC part 3, supplemental document: the SS byte and the card names. */
static const struct name storage_standards[] = {
    {0x01, "ISO 14443 A, part 1"},
    {0x02, "ISO 14443 A, part 2"},
    {0x03, "ISO 14443 A, part 3"},
    {0x05, "ISO 14443 B, part 1"},
    {0x06, "ISO 14443 B, part 2"},
    {0x07, "ISO 14443 B, part 3"},
    {0x09, "ISO 15693, part 1"},
    {0x0A, "ISO 15693, part 2"},
    {0x0B, "ISO 15693, part 3"},
    {0x0C, "ISO 15693, part 4"},
    {0x0D, "contact, I2C"},
    {0x0E, "contact, extended I2C"},
    {0x0F, "contact, 2-wire bus"},
    {0x10, "contact, 3-wire bus"},
    {0x11, "FeliCa"},
    {0x40, "low frequency, under 135 kHz"},
    {0, NULL},
};

static const struct name storage_names[] = {
    {0x01, "MIFARE Classic 1K"},
    {0x02, "MIFARE Classic 4K"},
    {0x03, "MIFARE Ultralight"},
    {0x04, "SLE55R"},
    {0x06, "SR176"},
    {0x07, "SRIX4K"},
    {0x08, "AT88RF020"},
    {0x09, "AT88SC0204CRF"},
    {0x0A, "AT88SC0808CRF"},
    {0x0B, "AT88SC1616CRF"},
    {0x0C, "AT88SC3216CRF"},
    {0x0D, "AT88SC6416CRF"},
    {0x0E, "SRF55V10P"},
    {0x0F, "SRF55V02P"},
    {0x10, "SRF55V10S"},
    {0x11, "SRF55V02S"},
    {0x12, "Tag-it"},
    {0x13, "LRI512"},
    {0x14, "ICODE SLI"},
    {0x15, "TempSens"},
    {0x16, "I-CODE1"},
    {0x17, "PicoPass 2K"},
    {0x18, "PicoPass 2KS"},
    {0x19, "PicoPass 16K"},
    {0x1A, "PicoPass 16KS"},
    {0x1B, "PicoPass 16K (8x2)"},
    {0x1C, "PicoPass 16KS (8x2)"},
    {0x1D, "PicoPass 32KS (16+16)"},
    {0x1E, "PicoPass 32KS (16+8x2)"},
    {0x1F, "PicoPass 32KS (8x2+16)"},
    {0x20, "PicoPass 32KS (8x2+8x2)"},
    {0x21, "LRI64"},
    {0x22, "I.CODE UID"},
    {0x23, "I.CODE EPC"},
    {0x24, "LRI12"},
    {0x25, "LRI128"},
    {0x26, "MIFARE Mini"},
    {0x27, "my-d move"},
    {0x28, "my-d NFC"},
    {0x29, "my-d proximity 2"},
    {0x2A, "my-d proximity enhanced"},
    {0x2B, "my-d light"},
    {0x2C, "PJM Stack Tag"},
    {0x2D, "PJM Item Tag"},
    {0x2E, "PJM Light"},
    {0x2F, "Jewel"},
    {0x30, "Topaz"},
    {0x31, "AT88SC0104CRF"},
    {0x32, "AT88SC0404CRF"},
    {0x33, "AT88RF01C"},
    {0x34, "AT88RF04C"},
    {0x35, "ICODE SL2"},
    {0x36, "MIFARE Plus SL1 2K"},
    {0x37, "MIFARE Plus SL1 4K"},
    {0x38, "MIFARE Plus SL2 2K"},
    {0x39, "MIFARE Plus SL2 4K"},
    {0x3A, "MIFARE Ultralight C"},
    {0x3B, "FeliCa"},
    {0x3C, "Melexis sensor tag"},
    {0x3D, "MIFARE Ultralight EV1"},
    {0, NULL},
};

const char *atr_storage_name(const struct atr *atr)
{
    return name_of(storage_names, atr->storage_name);
}

const char *atr_storage_standard(const struct atr *atr)
{
    return name_of(storage_standards, atr->storage_standard);
}

void atr_explain_faults(const struct atr *atr, struct out *out)
{
    if (atr->bytes.size == 0) {
        out_text(out, "empty");
    } else if (atr->convention == ATR_NO_CONVENTION) {
        out_format(out, "starts with %02X, not 3B or 3F", atr->bytes.data[0]);
    } else if (atr->length != ATR_LENGTH_RIGHT) {
        const size_t most = atr->expected_size < ATR_MAX_SIZE ? atr->expected_size : ATR_MAX_SIZE;
        const bool is_short = atr->length == ATR_TOO_SHORT;
        out_count(out, is_short ? atr->expected_size - atr->bytes.size : atr->bytes.size - most,
                  "byte");
        out_text(out, is_short ? " too short" : " too long");
    } else if (atr->check == ATR_CHECK_MISSING) {
        out_text(out, "check byte is missing");
    } else if (atr->check == ATR_CHECK_WRONG) {
        out_format(out, "wrong check byte: %02X should be %02X", atr->check_byte,
                   atr->expected_check);
    }
}
