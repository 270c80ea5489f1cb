#include "decoder/base/scrub.h"

#include <ctype.h>
#include <limits.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

/* The range of people's user ids, as login.defs has it by default. */
#define FIRST_UID 1000
#define LAST_UID 60000

#define HOST_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."

static const char *const impersonal[] = {"root",      "nobody", "pcscd",    "localhost",
                                         "127.0.0.1", "(none)", SCRUB_HOST, SCRUB_USER};

/* What follows one of these in a path is a user's name. */
static const char *const personal_folders[] = {"/home/", "/Users/", "/media/"};

static bool in_word(char c)
{
    return isalnum((unsigned char)c);
}

static bool same(const char *name, size_t length, const char *other)
{
    return strncasecmp(name, other, length) == 0 && other[length] == '\0';
}

static bool add(struct scrubber *scrubber, const char *name, size_t length, bool is_host)
{
    /* A single letter is a word in too many messages. */
    if (length < 2)
        return false;
    for (size_t i = 0; i < COUNT_OF(impersonal); i++)
        if (same(name, length, impersonal[i]))
            return false;
    for (size_t i = 0; i < scrubber->count; i++)
        if (same(name, length, scrubber->items[i].text))
            return false;
    *POOL_APPEND(&scrubber->pool, scrubber) =
        (struct scrub_name){pool_copy(&scrubber->pool, name, length), length, is_host};
    return true;
}

static void learn(struct scrubber *scrubber, const char *name, size_t length, bool is_host)
{
    if (scrubber->learnt < SCRUB_MAX_LEARNT && add(scrubber, name, length, is_host))
        scrubber->learnt++;
}

void scrub_add(struct scrubber *scrubber, const char *name, bool is_host)
{
    if (!name)
        return;
    /* "pc7.example.org" also comes as "pc7", and "kim@example.org" as "kim". */
    const size_t short_length = strcspn(name, is_host ? "." : "@");
    add(scrubber, name, strlen(name), is_host);
    if (strspn(name, "0123456789") < short_length)
        add(scrubber, name, short_length, is_host);
}

static void add_people(struct scrubber *scrubber)
{
    /* Not getpwent(), which would list a whole company's directory. */
    FILE *file = fopen("/etc/passwd", "re");
    if (!file)
        return;
    for (const struct passwd *entry; (entry = fgetpwent(file));)
        if (entry->pw_uid >= FIRST_UID && entry->pw_uid <= LAST_UID)
            scrub_add(scrubber, entry->pw_name, false);
    fclose(file);
}

void scrub_add_local(struct scrubber *scrubber)
{
    static const char *const variables[] = {"SUDO_USER", "DOAS_USER", "USER", "LOGNAME"};
    char host[HOST_NAME_MAX + 1] = "";

    if (gethostname(host, sizeof(host) - 1) == 0)
        scrub_add(scrubber, host, true);
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        scrub_add(scrubber, getenv(variables[i]), false);
    const struct passwd *self = getpwuid(getuid());
    if (self)
        scrub_add(scrubber, self->pw_name, false);
    add_people(scrubber);
}

void scrub_add_device(struct scrubber *scrubber, const char *device)
{
    const size_t length = strspn(device, HOST_LETTERS);
    const char *port = device + length;
    if (port[0] == ':' && isdigit((unsigned char)port[1]) && !same(device, length, "usb") &&
        port[1 + strspn(port + 1, "0123456789abcdefABCDEFx")] == '\0')
        learn(scrubber, device, length, true);
}

/* The length of the user's name at `at`, where a personal folder comes just before; or 0. */
static size_t folder_name_at(const char *text, size_t at)
{
    for (size_t i = 0; i < COUNT_OF(personal_folders); i++) {
        const size_t length = strlen(personal_folders[i]);
        if (at >= length && memcmp(text + at - length, personal_folders[i], length) == 0)
            return strcspn(text + at, "/ \t\"',:;)");
    }
    return 0;
}

/* The length of the name if it is the word at `text`, with the domain of a host; or 0. */
static size_t name_at(const struct scrub_name *name, const char *text)
{
    size_t length = name->length;
    if (strncasecmp(text, name->text, length) != 0 || in_word(text[length]))
        return 0;
    if (name->is_host && text[length] == '.')
        while (in_word(text[length]) ||
               ((text[length] == '.' || text[length] == '-') && in_word(text[length + 1])))
            length++;
    return length;
}

/* The length of the longest name at `at`, and what stands for it; or 0. */
static size_t find_name(const struct scrubber *scrubber, const char *text, size_t at,
                        const char **stand_in)
{
    if (at > 0 && in_word(text[at - 1]))
        return 0;
    size_t longest = folder_name_at(text, at);
    *stand_in = SCRUB_USER;
    for (size_t i = 0; i < scrubber->count; i++) {
        const size_t length = name_at(&scrubber->items[i], text + at);
        if (length > longest) {
            longest = length;
            *stand_in = scrubber->items[i].is_host ? SCRUB_HOST : SCRUB_USER;
        }
    }
    return longest;
}

void scrub_text(struct scrubber *scrubber, const char *text, char clean[IFDTRACE_MAX_TEXT + 1])
{
    /* /media also holds the names of disks, which would be replaced wherever they are words. */
    for (const char *home = text; (home = strstr(home, "/home/")); home++)
        learn(scrubber, home + 6, folder_name_at(home, 6), false);

    size_t size = 0;
    for (size_t at = 0; text[at];) {
        const char *stand_in = NULL;
        const size_t length = find_name(scrubber, text, at, &stand_in);
        const size_t written = length > 0 ? strlen(stand_in) : 1;
        if (size + written > IFDTRACE_MAX_TEXT)
            break;
        memcpy(clean + size, length > 0 ? stand_in : text + at, written);
        size += written;
        at += length > 0 ? length : 1;
    }
    clean[size] = '\0';
}

void scrub_event(struct scrubber *scrubber, struct ifdtrace_event *event,
                 struct scrubbed_texts *texts)
{
    const char *device = ifdtrace_text(event, IFDTRACE_DEVICE);

    if (device)
        scrub_add_device(scrubber, device);
    for (size_t i = 0; i < event->field_count; i++) {
        struct ifdtrace_field *field = &event->fields[i];
        /* A topic is our own word, even if a user is called "card". */
        if (!field->text || field->key == IFDTRACE_TOPIC)
            continue;
        scrub_text(scrubber, field->text, texts->items[i]);
        field->text = texts->items[i];
    }
}

void scrub_free(struct scrubber *scrubber)
{
    pool_free(&scrubber->pool);
    *scrubber = (struct scrubber){0};
}
