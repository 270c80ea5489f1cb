/* "FRIENDLY NAME [INTERFACE] (SERIAL)": the first from a bundle, the others from sysfs. */
#include "shim/host/reader_name.h"

#include "shim/host/file.h"
#include "shim/host/plist_tokens.h"
#include "shim/host/usb_name.h"
#include "trace/bytes.h"

#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#define USB_STRING_SIZE 512

static bool next_string(struct plist_lexer *list, char value[READER_NAME_SIZE])
{
    struct plist_token token;

    if (!plist_next_token(list, &token) || !token.string)
        return false;
    plist_decode(&token, value, READER_NAME_SIZE);
    return true;
}

/* The names that bundles have for the device. As in pcscd, the last one read counts. */
struct candidates {
    char specific[READER_NAME_SIZE], of_class[READER_NAME_SIZE];
};

static void search_plist(struct plist_lexer lexer, const struct usb_name *device,
                         struct candidates *candidates)
{
    struct plist_lexer lists[PLIST_KEYS + 1] = {0};
    char vendor[READER_NAME_SIZE], product[READER_NAME_SIZE], name[READER_NAME_SIZE];

    for (struct plist_token token; plist_next_token(&lexer, &token);)
        if (!token.string)
            lists[token.key] = lexer;
    if (!lists[PLIST_EXECUTABLE].at)
        return;
    const bool of_class =
        next_string(&lists[PLIST_BUNDLE_NAME], name) && strcmp(name, PLIST_CLASS_DRIVER) == 0;
    while (next_string(&lists[PLIST_VENDOR_IDS], vendor) &&
           next_string(&lists[PLIST_PRODUCT_IDS], product) &&
           next_string(&lists[PLIST_READER_NAMES], name))
        if (strtoul(vendor, NULL, 16) == device->vendor &&
            strtoul(product, NULL, 16) == device->product)
            stpcpy(of_class ? candidates->of_class : candidates->specific, name);
}

/* The folder above the shim's bundle. */
static DIR *open_drivers(const char *shim)
{
    const char *contents = strstr(shim, "/Contents/Linux/");
    const char *bundle = contents ? memrchr(shim, '/', (size_t)(contents - shim)) : NULL;
    char path[PATH_MAX];

    if (!bundle)
        return NULL;
    snprintf(path, sizeof(path), "%.*s/", (int)(bundle - shim), shim);
    return opendir(path);
}

/* Every bundle counts: when one fails, the class driver gets the reader under that one's name. */
static bool find_friendly_name(const char *shim, const struct usb_name *device,
                               char name[READER_NAME_SIZE])
{
    struct candidates candidates = {"", ""};
    DIR *drivers = open_drivers(shim);
    char path[PATH_MAX];

    if (!drivers)
        return false;
    for (const struct dirent *entry; (entry = readdir(drivers));) {
        size_t size;
        snprintf(path, sizeof(path), "%s/Contents/Info.plist", entry->d_name);
        char *text =
            strstr(entry->d_name, ".bundle") ? file_load(dirfd(drivers), path, &size) : NULL;
        if (text)
            search_plist(plist_lexer_of(text, size), device, &candidates);
        free(text);
    }
    closedir(drivers);
    stpcpy(name, candidates.specific[0] ? candidates.specific : candidates.of_class);
    return name[0] != '\0';
}

static DIR *open_sysfs(const char *root, const struct usb_name *device)
{
    char path[PATH_MAX];
    struct stat status;

    snprintf(path, sizeof(path), "%s%s", root, device->node);
    if (stat(path, &status) != 0)
        return NULL;
    snprintf(path, sizeof(path), "%s/sys/dev/char/%u:%u", root, major(status.st_rdev),
             minor(status.st_rdev));
    return opendir(path);
}

/* An interface's folder is PORT:CONFIGURATION.NUMBER. */
static bool read_interface(DIR *sysfs, long number, char name[USB_STRING_SIZE])
{
    char path[PATH_MAX];

    for (const struct dirent *entry; (entry = readdir(sysfs));) {
        const char *colon = strchr(entry->d_name, ':'), *dot = colon ? strchr(colon, '.') : NULL;
        if (dot && strtol(dot + 1, NULL, 10) == number) {
            snprintf(path, sizeof(path), "%s/interface", entry->d_name);
            return file_read_line(dirfd(sysfs), path, name, USB_STRING_SIZE);
        }
    }
    return false;
}

static void remove_text(char *from, const char *text)
{
    const size_t length = strlen(text);

    for (char *at; length > 0 && (at = strstr(from, text));)
        memmove(at, at + length, strlen(at + length) + 1);
}

static void append(char name[READER_NAME_SIZE], const char *text)
{
    const size_t length = strlen(name);

    copy_cut(name + length, READER_NAME_SIZE - length, text);
}

static void append_strings(const struct reader_query *query, const struct usb_name *device,
                           DIR *sysfs, char name[READER_NAME_SIZE])
{
    char interface[USB_STRING_SIZE], serial[USB_STRING_SIZE];
    bool shows_serial = file_read_line(dirfd(sysfs), "serial", serial, sizeof(serial));

    if (!query->options.no_interface && read_interface(sysfs, device->interface, interface)) {
        const bool holds_serial = shows_serial && strstr(interface, serial);
        if (holds_serial && query->hides_serial)
            remove_text(interface, serial);
        shows_serial &= !holds_serial;
        for (char *at = interface; *at; at++)
            *at = (char)(isascii(*at) ? *at : '.');
        append(name, " [");
        append(name, interface);
        append(name, "]");
    }
    if (shows_serial && !query->options.no_serial && !query->hides_serial) {
        append(name, " (");
        append(name, serial);
        append(name, ")");
    }
}

bool name_from_usb(const struct reader_query *query, char name[READER_NAME_SIZE])
{
    struct usb_name device;

    if (!usb_name_parse(query->device, &device) || !device.node ||
        !find_friendly_name(query->shim, &device, name))
        return false;
    DIR *sysfs = open_sysfs(query->root, &device);
    if (!sysfs)
        return false;
    append_strings(query, &device, sysfs, name);
    closedir(sysfs);
    return true;
}
