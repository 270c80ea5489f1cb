/* pcscd exits over any mistake in these files, so there is none to report. */
#include "shim/host/reader_name.h"

#include "shim/host/file.h"
#include "shim/host/reader_conf_tokens.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct word {
    const char *text; /* NULL where there is none */
    size_t size;
};

struct search {
    const struct reader_query *query;
    struct stat shim;
    struct word entry[READER_CONF_KEYS];
    bool found, in_doubt;
    char name[READER_NAME_SIZE];
};

static bool names_the_shim(const struct search *search, struct word library)
{
    char path[PATH_MAX];
    struct stat status;

    snprintf(path, sizeof(path), "%.*s", (int)library.size, library.text);
    return stat(path, &status) == 0 && status.st_dev == search->shim.st_dev &&
           status.st_ino == search->shim.st_ino;
}

/* libccid cuts pcscd's own copy of a device at its colon, before further slots are opened. */
static bool names_the_reader(const struct reader_query *query, const struct word *entry)
{
    const struct word device = entry[READER_CONF_DEVICE], channel = entry[READER_CONF_CHANNEL];

    if (!query->device)
        return (query->api_version == 2 || !device.text) &&
               query->channel == (channel.text ? strtoul(channel.text, NULL, 0) : 0);
    const size_t size = strlen(query->device);
    return device.text && size <= device.size && memcmp(device.text, query->device, size) == 0 &&
           (size == device.size || ((query->lun & 0xFFFF) && device.text[size] == ':'));
}

/* An entry is complete as soon as it can be; a key after that belongs to the next one. */
static void take_value(struct search *search, struct word key, struct word value)
{
    const enum reader_conf_key place = reader_conf_key_of(key.text, key.size);
    struct word *entry = search->entry;
    char name[READER_NAME_SIZE];

    if (place == READER_CONF_KEYS)
        return;
    entry[place] = value;
    if (!entry[READER_CONF_NAME].text || !entry[READER_CONF_LIBRARY].text ||
        (!entry[READER_CONF_DEVICE].text && !entry[READER_CONF_CHANNEL].text))
        return;
    if (names_the_reader(search->query, entry) &&
        names_the_shim(search, entry[READER_CONF_LIBRARY])) {
        reader_conf_unquote(entry[READER_CONF_NAME].text, entry[READER_CONF_NAME].size, name,
                            sizeof(name));
        search->in_doubt |= search->found && strcmp(name, search->name) != 0;
        search->found = true;
        stpcpy(search->name, name);
    }
    memset(search->entry, 0, sizeof(search->entry));
}

static void search_file(struct search *search, int folder, const char *path)
{
    size_t size = 0;
    char *text = file_load(folder, path, &size);
    struct word key = {0};

    memset(search->entry, 0, sizeof(search->entry));
    for (size_t at = 0, step; at < size; at += step ? step : 1) {
        const bool is_comment = text[at] == '#';
        step = is_comment ? strcspn(text + at, "\n") : reader_conf_word_size(text + at, size - at);
        if (is_comment || step == 0)
            continue;
        const struct word word = {text + at, step};
        if (key.text)
            take_value(search, key, word);
        key.size = word.size;
        key.text = key.text ? NULL : word.text;
    }
    free(text);
}

bool name_from_reader_conf(const struct reader_query *query, char name[READER_NAME_SIZE])
{
    struct search search = {.query = query};
    struct stat status;

    if (stat(query->shim, &search.shim) != 0)
        return false;
    DIR *folder = opendir(query->options.reader_conf);
    if (folder) {
        for (const struct dirent *entry; (entry = readdir(folder));)
            if (entry->d_name[0] != '.' &&
                fstatat(dirfd(folder), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
                S_ISREG(status.st_mode))
                search_file(&search, dirfd(folder), entry->d_name);
        closedir(folder);
    } else {
        search_file(&search, AT_FDCWD, query->options.reader_conf);
    }
    stpcpy(name, search.name);
    return search.found && !search.in_doubt;
}
