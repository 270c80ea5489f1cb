#include "decoder/explain/atr.h"

#include "trace/names.h"

#define GLOBAL_BYTES 15 /* T=15 only announces global interface bytes */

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

struct atr_speed atr_speed(uint8_t ta1)
{
    /* ISO 7816-3 tables 7 and 8. */
    static const uint16_t fi[16] = {372, 372, 558, 744, 1116, 1488, 1860,
                                    0,   0,   512, 768, 1024, 1536, 2048};
    static const uint16_t khz[16] = {4000, 5000, 6000, 8000, 12000, 16000, 20000,
                                     0,    0,    5000, 7500, 10000, 15000, 20000};
    static const uint8_t di[16] = {0, 1, 2, 4, 8, 16, 32, 64, 12, 20};
    struct atr_speed speed = {fi[ta1 >> 4], di[ta1 & 0x0F], khz[ta1 >> 4], 0};

    if (speed.fi)
        speed.bits_per_second = 4000000 * speed.di / speed.fi;
    return speed;
}

/* Takes the next byte if `announced`, counting it also where the ATR has ended. */
static int16_t take_announced(struct atr *atr, bool announced)
{
    return (int16_t)(announced ? bytes_at(atr->bytes, atr->expected_size++) : -1);
}

/* Returns whether a TCK is due, which it is unless T=0 alone is indicated (section 8.2.5). */
static bool parse_groups(struct atr *atr, int t0)
{
    bool check_due = false;

    for (int announce = t0; announce >= 0 && atr->group_count < ATR_MAX_SIZE;) {
        struct atr_group *group = &atr->groups[atr->group_count++];
        group->ta = take_announced(atr, announce & 0x10);
        group->tb = take_announced(atr, announce & 0x20);
        group->tc = take_announced(atr, announce & 0x40);
        group->td = take_announced(atr, announce & 0x80);
        announce = group->td;
        if (announce >= 0 && (announce & 0x0F) != GLOBAL_BYTES)
            atr->protocols |= 1U << (announce & 0x0F);
        check_due |= announce >= 0 && (announce & 0x0F) != 0;
    }
    if (atr->protocols == 0)
        atr->protocols = 1;
    return check_due;
}

static void judge_check(struct atr *atr, size_t at)
{
    if (atr->bytes.size == at && atr->check_due)
        atr->check = ATR_CHECK_MISSING;
    if (atr->bytes.size <= at || (!atr->check_due && atr->bytes.size != at + 1))
        return;
    for (size_t i = 1; i < at; i++)
        atr->expected_check ^= atr->bytes.data[i];
    atr->check_byte = atr->bytes.data[at];
    atr->check = atr->check_byte == atr->expected_check ? ATR_CHECK_RIGHT : ATR_CHECK_WRONG;
}

/* PC/SC part 3 section 3.1.3.2.3. Readers give contact memory cards the same historical bytes. */
static void parse_made_up(struct atr *atr)
{
    static const uint8_t rid[] = {0xA0, 0x00, 0x00, 0x03, 0x06};
    struct ifdtrace_bytes rest = bytes_slice(atr->historical, 3 + sizeof rid, SIZE_MAX);
    uint32_t standard = 0, name = 0;

    atr->storage = bytes_at(atr->historical, 0) == 0x80 && bytes_at(atr->historical, 1) == 0x4F &&
                   bytes_start_with(bytes_slice(atr->historical, 3, SIZE_MAX), rid, sizeof rid);
    if (atr->storage && take_be(&rest, 1, &standard))
        take_be(&rest, 2, &name);
    atr->storage_standard = standard;
    atr->storage_name = name;
    atr->contactless = atr->convention == ATR_DIRECT && (bytes_at(atr->bytes, 1) & 0xF0) == 0x80 &&
                       bytes_at(atr->bytes, 2) == 0x80 && bytes_at(atr->bytes, 3) == 0x01 &&
                       (standard < 0x0D || standard > 0x10);
}

static struct ifdtrace_bytes before_masked(struct ifdtrace_bytes bytes)
{
    size_t size = bytes.masked ? 0 : bytes.size;

    while (bytes_at(bytes, size) >= 0)
        size++;
    return bytes_of(bytes.data, size);
}

bool atr_parse(struct ifdtrace_bytes bytes, struct atr *atr)
{
    const int ts = bytes_at(bytes, 0), t0 = bytes_at(before_masked(bytes), 1);

    *atr = (struct atr){
        .bytes = before_masked(bytes), .groups = {{-1, -1, -1, -1}}, .expected_size = 2};
    if (ts == 0x3B || ts == 0x3F)
        atr->convention = ts == 0x3B ? ATR_DIRECT : ATR_INVERSE;
    atr->check_due = parse_groups(atr, t0);

    const size_t historical_size = t0 < 0 ? 0 : (size_t)t0 & 0x0F;
    const size_t check_at = atr->expected_size + historical_size;

    atr->historical = bytes_slice(atr->bytes, atr->expected_size, historical_size);
    atr->expected_size = check_at + atr->check_due;
    if (atr->bytes.size < check_at)
        atr->length = ATR_TOO_SHORT;
    else if (atr->bytes.size > atr->expected_size || atr->bytes.size > ATR_MAX_SIZE)
        atr->length = ATR_TOO_LONG;
    judge_check(atr, check_at);
    parse_made_up(atr);
    return atr->convention != ATR_NO_CONVENTION && atr->length == ATR_LENGTH_RIGHT &&
           (atr->check == ATR_CHECK_NONE || atr->check == ATR_CHECK_RIGHT);
}

const char *atr_storage_name(const struct atr *atr)
{
    return name_of(storage_names, atr->storage_name);
}

const char *atr_storage_standard(const struct atr *atr)
{
    return name_of(storage_standards, atr->storage_standard);
}

static void explain_length(const struct atr *atr, struct out *out)
{
    const size_t size = atr->bytes.size;
    const size_t most = atr->expected_size < ATR_MAX_SIZE ? atr->expected_size : ATR_MAX_SIZE;
    const bool is_short = atr->length == ATR_TOO_SHORT;
    const size_t difference = is_short ? atr->expected_size - size : size - most;

    out_format(out, "%zu byte%s too %s", difference, difference == 1 ? "" : "s",
               is_short ? "short" : "long");
}

void atr_explain_faults(const struct atr *atr, struct out *out)
{
    if (atr->bytes.size == 0) {
        out_text(out, "empty");
    } else if (atr->convention == ATR_NO_CONVENTION) {
        out_format(out, "starts with %02X, not 3B or 3F", atr->bytes.data[0]);
    } else if (atr->length != ATR_LENGTH_RIGHT) {
        explain_length(atr, out);
    } else if (atr->check == ATR_CHECK_MISSING) {
        out_text(out, "check byte is missing");
    } else if (atr->check == ATR_CHECK_WRONG) {
        out_format(out, "wrong check byte: %02X should be %02X", atr->check_byte,
                   atr->expected_check);
    }
}
