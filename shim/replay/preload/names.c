/*
 * pcscd ends a reader's name with a number that it counts itself, as it goes through reader.conf.
 * A program may ask for the recorded name, so the recorded number is put in its place.
 */
#include "shim/replay/preload/hook.h"
#include "trace/text/digits.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define NUMBERS " %02X 00" /* how the format ends, in pcsc-lite's RFSetReaderName() */
#define NUMBERS_LENGTH (sizeof " 00 00" - 1)

static bool makes_name(const char *format)
{
    const size_t length = strlen(format);
    return length >= strlen(NUMBERS) && strcmp(format + length - strlen(NUMBERS), NUMBERS) == 0;
}

__attribute__((format(printf, 3, 0))) static int print(char *text, size_t size, const char *format,
                                                       va_list arguments)
{

    const int length = vsnprintf(text, size, format, arguments);

    if (hook_script && makes_name(format) && hook_script->pcscd.named < hook_script->reader_count &&
        length >= (int)NUMBERS_LENGTH && (size_t)length < size) {
        const uint32_t number = hook_script->readers[hook_script->pcscd.named++].number;
        char *numbers = text + length - NUMBERS_LENGTH;
        numbers[1] = HEX_DIGITS[number >> 4 & 0x0F];
        numbers[2] = HEX_DIGITS[number & 0x0F];
    }
    return length;
}

#define PRINT(name, ...)                                                                           \
    HOOK(int, name, (char *text, size_t size, __VA_ARGS__, ...))                                   \
    {                                                                                              \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        const int length = print(text, size, format, arguments);                                   \
        va_end(arguments);                                                                         \
        return length;                                                                             \
    }

#pragma GCC diagnostic ignored "-Wformat-nonliteral"
#define UNUSED __attribute__((unused))

PRINT(snprintf, const char *format)
PRINT(__snprintf_chk, int level UNUSED, size_t room UNUSED, const char *format)
