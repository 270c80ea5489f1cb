#include "shim/host/reader_conf_tokens.h"

#include "trace/text/strings.h"

#include <string.h>

const char *const reader_conf_key_names[READER_CONF_KEYS] = {"FRIENDLYNAME", "DEVICENAME",
                                                             "LIBPATH", "CHANNELID"};

enum reader_conf_key reader_conf_key_of(const char *word, size_t size)
{
    unsigned key = 0;

    while (key < READER_CONF_KEYS && !word_equal(word, size, reader_conf_key_names[key]))
        key++;
    return (enum reader_conf_key)key;
}

bool reader_conf_is_bare(char c)
{
    return (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') ||
           (c != '\0' && strchr("=\\/-._@:", c));
}

/* The end of the line closes a quote too. */
size_t reader_conf_word_size(const char *line, size_t size)
{
    size_t at = 0;

    if (line[0] == '"' || line[0] == '\'') {
        while (++at < size)
            if (line[at] == line[0] || line[at] == '\n')
                return at + 1;
        return 0;
    }
    while (at < size && reader_conf_is_bare(line[at]))
        at++;
    return at;
}

void reader_conf_unquote(const char *word, size_t size, char *name, size_t room)
{
    size_t length = 0;

    for (size_t at = 0; at < size && length + 1 < room; at++)
        if (word[at] != '"')
            name[length++] = word[at];
    name[length] = '\0';
}
