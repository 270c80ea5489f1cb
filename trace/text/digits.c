#include "trace/text/digits.h"

#include <string.h>
#ifdef __x86_64__
#include <tmmintrin.h>
#endif

static inline char *put_digits(char *at, uint64_t number, unsigned width, unsigned base)
{
    unsigned length = 1;

    for (uint64_t rest = number; rest >= base; rest /= base)
        length++;
    if (length < width)
        length = width;
    for (unsigned i = length; i-- > 0; number /= base)
        at[i] = HEX_DIGITS[number % base];
    return at + length;
}

char *put_decimal(char *at, uint64_t number, unsigned width)
{
    return put_digits(at, number, width, 10);
}

char *put_hex(char *at, uint64_t number, unsigned width)
{
    return put_digits(at, number, width, 16);
}

char *put_signed(char *at, int64_t number)
{
    if (number >= 0)
        return put_decimal(at, (uint64_t)number, 1);
    *at = '-';
    return put_decimal(at + 1, -(uint64_t)number, 1);
}

/* Each byte's two digits and a blank, to be copied as four. */
#define SIXTEEN(high)                                                                              \
    high "0 ", high "1 ", high "2 ", high "3 ", high "4 ", high "5 ", high "6 ", high "7 ",        \
        high "8 ", high "9 ", high "A ", high "B ", high "C ", high "D ", high "E ", high "F "
static const char byte_texts[257][4] = {
    SIXTEEN("0"), SIXTEEN("1"), SIXTEEN("2"), SIXTEEN("3"), SIXTEEN("4"), SIXTEEN("5"),
    SIXTEEN("6"), SIXTEEN("7"), SIXTEEN("8"), SIXTEEN("9"), SIXTEEN("A"), SIXTEEN("B"),
    SIXTEEN("C"), SIXTEEN("D"), SIXTEEN("E"), SIXTEEN("F"), "XX "};

static inline const char *byte_text(struct ifdtrace_bytes bytes, size_t at)
{
    return byte_texts[bytes.masked && bytes.masked[at] ? 256 : bytes.data[at]];
}

#ifdef __x86_64__
/* Writes `size` bytes, a multiple of eight, each with a blank after it. */
__attribute__((target("ssse3"))) static char *put_eights(char *at, const uint8_t *data, size_t size)
{
    const __m128i front = _mm_setr_epi8(0, 1, -1, 2, 3, -1, 4, 5, -1, 6, 7, -1, 8, 9, -1, 10);
    const __m128i back = _mm_setr_epi8(11, -1, 12, 13, -1, 14, 15, -1, 0, 0, 0, 0, 0, 0, 0, 0);
    const __m128i blanks = _mm_set1_epi8(' ');

    for (size_t i = 0; i < size; i += 8, at += 3 * 8) {
        const __m128i bytes = _mm_loadl_epi64((const void *)(data + i));
        const __m128i values =
            _mm_unpacklo_epi8(_mm_srli_epi16(bytes, 4), bytes) & _mm_set1_epi8(15);
        const __m128i digits = _mm_shuffle_epi8(_mm_loadu_si128((const void *)HEX_DIGITS), values);
        _mm_storeu_si128((void *)at, _mm_max_epu8(_mm_shuffle_epi8(digits, front), blanks));
        _mm_storel_epi64((void *)(at + 16), _mm_max_epu8(_mm_shuffle_epi8(digits, back), blanks));
    }
    return at;
}
#endif

char *put_dump(char *at, struct ifdtrace_bytes bytes, bool blanks)
{
    const size_t step = blanks ? 3 : 2;
    size_t i = 0;

    if (bytes.size == 0)
        return at;
#ifdef __x86_64__
    if (blanks && !bytes.masked && bytes.size > 8 && __builtin_cpu_supports("ssse3")) {
        i = (bytes.size - 1) / 8 * 8;
        at = put_eights(at, bytes.data, i);
    }
#endif
    for (; i + 1 < bytes.size; i++, at += step)
        memcpy(at, byte_text(bytes, i), 4);
    memcpy(at, byte_text(bytes, i), 2);
    return at + 2;
}
