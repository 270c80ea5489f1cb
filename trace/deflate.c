#include "trace/deflate.h"

#include <endian.h>
#include <stdbool.h>
#include <string.h>

#define END_OF_BLOCK 256
#define MIN_MATCH 8 /* shorter ones save nothing on hex */
#define MAX_MATCH 258

/* How often each symbol comes, roughly. No code gets longer than deflate's 15 bits by these. */
static unsigned symbol_weight(unsigned symbol)
{
    static const struct {
        const char *characters;
        unsigned weight;
    } common[] = {{" ", 1600},     {"0", 420}, {"123456789", 270},
                  {"ABCDEF", 190}, {"\n", 24}, {"XZ.=:<>acegilmnoprstux", 6}};

    if (symbol > END_OF_BLOCK)
        return symbol < 262 ? 1 : symbol < 277 ? 56 : 12;
    for (size_t i = 0; i < sizeof(common) / sizeof(common[0]); i++)
        if (symbol > 0 && symbol < 128 && strchr(common[i].characters, (int)symbol))
            return common[i].weight;
    return 1;
}

static unsigned distance_weight(unsigned code)
{
    return code < 10 ? 1 : code < 18 ? 16 : 8;
}

static uint16_t reversed(unsigned code, unsigned length)
{
    unsigned result = 0;

    for (; length > 0; length--, code >>= 1)
        result = result << 1 | (code & 1);
    return (uint16_t)result;
}

/* Takes the lightest tree off the heap of those that are not joined yet. */
static size_t take_lightest(const unsigned *weights, uint16_t *parents, size_t count)
{
    size_t best = count;

    for (size_t i = 0; i < count; i++)
        if (!parents[i] && (best == count || weights[i] < weights[best]))
            best = i;
    parents[best] = (uint16_t)count;
    return best;
}

/* Huffman's lengths, then the canonical codes of RFC 1951 section 3.2.2. */
static void build_code(struct deflate_code *codes, size_t count, unsigned (*weight)(unsigned))
{
    unsigned weights[2 * DEFLATE_SYMBOLS] = {0};
    uint16_t parents[2 * DEFLATE_SYMBOLS] = {0};

    for (unsigned i = 0; i < count; i++)
        weights[i] = weight(i);
    for (size_t node = count; node < 2 * count - 1; node++)
        for (int side = 0; side < 2; side++)
            weights[node] += weights[take_lightest(weights, parents, node)];
    for (size_t i = 0; i < count; i++)
        for (size_t node = i; parents[node]; node = parents[node])
            codes[i].length++;
    for (unsigned length = 1, next = 0; length <= 15; length++, next <<= 1)
        for (size_t i = 0; i < count; i++)
            if (codes[i].length == length)
                codes[i].bits = reversed(next++, length);
}

static inline void put(struct bits *bits, unsigned value, unsigned count)
{
    bits->value |= (uint64_t)value << bits->count;
    bits->count += count;
}

static inline void put_code(struct bits *bits, struct deflate_code code)
{
    put(bits, code.bits, code.length);
}

/* Leaves under 8 bits, so that 56 more fit. It scribbles on up to 8 bytes past its result. */
static inline uint8_t *drain(struct bits *bits, uint8_t *out)
{
    const uint64_t bytes = htole64(bits->value);
    const unsigned whole = bits->count / 8;

    memcpy(out, &bytes, sizeof(bytes));
    bits->value >>= whole * 8;
    bits->count %= 8;
    return out + whole;
}

static uint8_t *put_lengths(struct bits *bits, uint8_t *out, const struct deflate_code *codes,
                            size_t count)
{
    for (size_t i = 0; i < count; i++) {
        put(bits, reversed(codes[i].length, 4), 4);
        out = drain(bits, out);
    }
    return out;
}

uint8_t *deflate_start(struct deflater *deflater, uint8_t *out)
{
    struct bits *bits = &deflater->bits;

    if (deflater->symbols[0].length == 0) {
        build_code(deflater->symbols, DEFLATE_SYMBOLS, symbol_weight);
        build_code(deflater->distances, DEFLATE_DISTANCES, distance_weight);
    }
    memset(deflater->recent, 0, sizeof(deflater->recent));
    deflater->size = 0;
    *bits = (struct bits){0, 0};
    put(bits, 4, 3); /* not final, with its own code */
    put(bits, DEFLATE_SYMBOLS - 257, 5);
    put(bits, DEFLATE_DISTANCES - 1, 5);
    put(bits, 19 - 4, 4);
    /* The code for code lengths: none of the three repeat symbols, four bits for each length. */
    for (int i = 0; i < 19; i++) {
        put(bits, i < 3 ? 0 : 4, 3);
        out = drain(bits, out);
    }
    out = put_lengths(bits, out, deflater->symbols, DEFLATE_SYMBOLS);
    return put_lengths(bits, out, deflater->distances, DEFLATE_DISTANCES);
}

static inline uint8_t *put_literals(const struct deflate_code *codes, struct bits *bits,
                                    uint8_t *out, const uint8_t *at, const uint8_t *end)
{
    for (; end - at >= 3; at += 3) {
        put_code(bits, codes[at[0]]);
        put_code(bits, codes[at[1]]);
        put_code(bits, codes[at[2]]);
        out = drain(bits, out);
    }
    for (; at < end; at++)
        put_code(bits, codes[*at]);
    return drain(bits, out);
}

/* Lengths have four codes to each doubling, and distances two (section 3.2.5). */
static inline void put_scaled(struct bits *bits, const struct deflate_code *codes, unsigned value,
                              unsigned steps_log)
{
    const unsigned top = 31U - (unsigned)__builtin_clz(value | 1);
    const unsigned extra = top > steps_log ? top - steps_log : 0;

    put_code(bits, codes[(extra << steps_log) + (value >> extra)]);
    put(bits, value & ((1U << extra) - 1), extra);
}

static inline uint8_t *put_match(const struct deflater *deflater, struct bits *bits, uint8_t *out,
                                 size_t length, size_t distance)
{
    if (length == MAX_MATCH)
        put_code(bits, deflater->symbols[DEFLATE_SYMBOLS - 1]);
    else
        put_scaled(bits, deflater->symbols + END_OF_BLOCK + 1, (unsigned)length - 3, 2);
    put_scaled(bits, deflater->distances, (unsigned)distance - 1, 1);
    return drain(bits, out);
}

static inline uint64_t load(const uint8_t *at)
{
    uint64_t word;

    memcpy(&word, at, sizeof(word));
    return le64toh(word);
}

static inline size_t match_length(const uint8_t *old, const uint8_t *at, size_t most)
{
    size_t length = 0;

    for (; length < most; length += 8) {
        const uint64_t difference = load(old + length) ^ load(at + length);
        if (difference) {
            length += (size_t)__builtin_ctzll(difference) / 8;
            break;
        }
    }
    return length < most ? length : most;
}

/* Matches are sought at blanks alone, and then grown backwards: a third of the work on hex. */
static inline size_t next_probe(const uint8_t *window, size_t at, size_t end)
{
    if (at + 3 < end && window[at + 3] == ' ')
        return at + 3;
    while (++at < end && window[at] != ' ')
        continue;
    return at;
}

static uint8_t *encode(struct deflater *deflater, uint8_t *out, size_t at, size_t end)
{
    const uint8_t *window = deflater->window;
    struct bits bits = deflater->bits;
    size_t done = at;

    while (at + MIN_MATCH <= end) {
        const uint64_t word = load(window + at);
        uint16_t *recent =
            &deflater->recent[word * 0x9E3779B97F4A7C15U >> (64 - DEFLATE_HASH_BITS)];
        const size_t old = *recent, distance = at - old;

        *recent = (uint16_t)at;
        if (load(window + old) != word || distance - 1 >= DEFLATE_WINDOW) {
            at = next_probe(window, at, end);
            continue;
        }
        size_t start = at;
        while (start > done && start > distance &&
               window[start - 1] == window[start - 1 - distance])
            start--;
        const size_t length = match_length(window + start - distance, window + start,
                                           end - start < MAX_MATCH ? end - start : MAX_MATCH);
        out = put_literals(deflater->symbols, &bits, out, window + done, window + start);
        out = put_match(deflater, &bits, out, length, distance);
        at = done = start + length;
    }
    out = put_literals(deflater->symbols, &bits, out, window + done, window + end);
    deflater->bits = bits;
    return out;
}

static void slide(struct deflater *deflater)
{
    memcpy(deflater->window, deflater->window + DEFLATE_WINDOW, DEFLATE_WINDOW);
    deflater->size = DEFLATE_WINDOW;
    for (size_t i = 0; i < 1 << DEFLATE_HASH_BITS; i++)
        deflater->recent[i] =
            (uint16_t)(deflater->recent[i] < DEFLATE_WINDOW ? 0
                                                            : deflater->recent[i] - DEFLATE_WINDOW);
}

uint8_t *deflate_add(struct deflater *deflater, uint8_t *out, const char *text, size_t size)
{
    while (size > 0) {
        if (deflater->size == 2 * DEFLATE_WINDOW)
            slide(deflater);
        const size_t room = 2 * DEFLATE_WINDOW - deflater->size, part = size < room ? size : room;
        memcpy(deflater->window + deflater->size, text, part);
        out = encode(deflater, out, deflater->size, deflater->size + part);
        deflater->size += part;
        text += part;
        size -= part;
    }
    return out;
}

/* Empty blocks of five and of six bytes make up any length from 20 on, so padding never creeps. */
static uint8_t *pad(uint8_t *out, size_t size)
{
    static const uint8_t five[] = {0, 0, 0, 0xFF, 0xFF}, six[] = {2, 0, 0, 0, 0xFF, 0xFF};

    while (size > 0) {
        const bool longer = size % 5 != 0 && size >= 6;
        const size_t length = longer ? sizeof(six) : sizeof(five);
        out = mempcpy(out, longer ? six : five, length);
        size -= length < size ? length : size;
    }
    return out;
}

uint8_t *deflate_end(const struct deflater *deflater, struct bits bits, uint8_t *out,
                     const char *text, size_t size, const uint8_t *least)
{
    static const uint8_t last_block[] = {3, 0};

    put_code(&bits, deflater->symbols[END_OF_BLOCK]);
    put(&bits, 0, 3); /* not final, stored */
    put(&bits, 0, -bits.count % 8);
    out = drain(&bits, out);
    put(&bits, (unsigned)size | ~(unsigned)size << 16, 32);
    out = drain(&bits, out);
    if (size > 0)
        out = mempcpy(out, text, size);
    if (least > out + sizeof(last_block))
        out = pad(out, (size_t)(least - out) - sizeof(last_block));
    return mempcpy(out, last_block, sizeof(last_block));
}
