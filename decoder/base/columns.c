
#include "decoder/base/terminal.h"

static bool is_ascii(const char *text, size_t size)
{
    uint64_t seen = 0, word;
    size_t at = 0;

    for (; at + sizeof word <= size; at += sizeof word) {
        memcpy(&word, text + at, sizeof word);
        seen |= word;
    }
    for (; at < size; at++)
        seen |= (unsigned char)text[at];
    return (seen & UINT64_C(0x8080808080808080)) == 0;
}

size_t columns_of(const char *text, size_t size)
{
    size_t columns = 0;

    if (is_ascii(text, size))
        return size;
    for (size_t i = 0; i < size; i++)
        columns += terminal_columns(text[i]);
    return columns;
}

size_t columns_cut(struct out *out, const char *text, size_t size, size_t width)
{
    const size_t columns = columns_of(text, size);

    if (columns <= width) {
        out_write(out, text, size);
        return columns;
    }
    if (width < 2)
        return 0;
    size = terminal_fit(text, size, width - 2);

    const char *comma = memrchr(text, ',', size + 1);

    if (comma && comma[1] == ' ' && 3 * (size_t)(comma - text) >= 2 * size)
        size = (size_t)(comma - text);
    while (size > 0 && (text[size - 1] == ' ' || text[size - 1] == ','))
        size--;
    out_write(out, text, size);
    out_write(out, "..", 2);
    return columns_of(text, size) + 2;
}

void columns_wrap(struct out *out, const char *text, size_t size, size_t width, size_t indent)
{
    size_t line;

    while ((line = terminal_break(text, size, width < 8 ? 8 : width)) < size) {
        size_t taken = line;

        while (taken < size && text[taken] == ' ')
            taken++;
        out_write(out, text, line);
        out_char(out, '\n');
        out_blanks(out, indent);
        text += taken;
        size -= taken;
    }
    out_write(out, text, size);
}
