#include "decoder/explain/atr/words.h"

#include <string.h>
#include <strings.h>

/* The size of the separator at the start of the text, or 0. Web pages give no-break spaces. */
static size_t separator_at(const char *text)
{
    static const char *const wide[] = {"\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x8B", "0x", "\\x"};

    for (size_t i = 0; i < COUNT_OF(wide); i++)
        if (strncasecmp(text, wide[i], strlen(wide[i])) == 0)
            return strlen(wide[i]);
    return *text && strchr(" \t\r\n:,;-=\"'`[]{}()>", *text);
}

const char *atr_from_text(const char *text, uint8_t bytes[ATR_TEXT_MAX_BYTES], size_t *size)
{
    const char *label = strcasestr(text, "ATR");

    *size = 0;
    for (text = label ? label + 3 : text; *text;) {
        const size_t separator = separator_at(text);
        if (separator > 0) {
            text += separator;
            continue;
        }
        if (hex_digit(text[0]) < 0 ||
            (hex_digit(text[1]) < 0 && text[1] && !separator_at(text + 1)))
            return "it has a character that is no hex digit";
        if (hex_digit(text[1]) < 0)
            return "a byte has one hex digit, not two";
        if (*size == ATR_TEXT_MAX_BYTES)
            return "it has more than 64 bytes, and an ATR at most 33";
        bytes[(*size)++] = (uint8_t)(hex_digit(text[0]) << 4 | hex_digit(text[1]));
        text += 2;
    }
    return *size > 0 ? NULL : "it has no bytes";
}
