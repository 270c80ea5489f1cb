#include "bundle/system/usb.h"

#include <stdlib.h>

static bool take_number(const char **text, char last, unsigned long *number)
{
    char *end;
    if (hex_digit(**text) < 0)
        return false;
    *number = strtoul(*text, &end, 16);
    *text = end + 1;
    return *end == last && *number <= 0xFFFF;
}

bool usb_parse_id(const char *text, struct usb_id *id)
{
    return take_number(&text, ':', &id->vendor) && take_number(&text, '\0', &id->product);
}

/* As in pcscd, the last match counts. */
const char *usb_reader_name(const struct entry *entry, struct usb_id id)
{
    const struct plist_values *keys = entry->plist.keys;
    for (size_t i = entry->plist.error ? 0 : keys[PLIST_VENDOR_IDS].count; i-- > 0;)
        if (strtoul(keys[PLIST_VENDOR_IDS].items[i].string, NULL, 16) == id.vendor &&
            strtoul(keys[PLIST_PRODUCT_IDS].items[i].string, NULL, 16) == id.product)
            return keys[PLIST_READER_NAMES].items[i].string;
    return NULL;
}

bool usb_is_class_driver(const struct entry *entry)
{
    return string_equal(plist_first(&entry->plist, PLIST_BUNDLE_NAME), "CCIDCLASSDRIVER");
}

struct entry *usb_find_bundle(const struct survey *survey, struct usb_id id,
                              struct entry **fallback)
{
    struct entry *specific = NULL, *generic = NULL;
    FOR_EACH_ENTRY (entry, survey) {
        struct entry **best = usb_is_class_driver(entry) ? &generic : &specific;
        if (usb_reader_name(entry, id) && (!*best || entry->rank > (*best)->rank))
            *best = entry;
    }
    *fallback = specific ? generic : NULL;
    return specific ? specific : generic;
}

const char *usb_attribute(const struct sysroot *tree, const char *port, const char *name)
{
    return sysroot_read_word(tree, pool_format(tree->pool, USB_DEVICES "/%s/%s", port, name));
}

bool usb_read_id(const struct sysroot *tree, const char *port, struct usb_id *id)
{
    const char *vendor = usb_attribute(tree, port, "idVendor");
    const char *product = usb_attribute(tree, port, "idProduct");
    return vendor && product && usb_parse_id(pool_format(tree->pool, "%s:%s", vendor, product), id);
}

struct usb_readers usb_readers_of(const struct survey *survey, const struct entry *entry)
{
    struct usb_readers readers = {0};
    struct strings ports = {0};
    if (entry->wrapping.kind == ENTRY_BUNDLE)
        sysroot_list(&survey->tree, USB_DEVICES, &ports);
    strings_sort(&ports);
    for (size_t i = 0; i < ports.count; i++) {
        struct usb_id id;
        struct entry *fallback;
        if (usb_read_id(&survey->tree, ports.items[i], &id) &&
            (usb_find_bundle(survey, id, &fallback) == entry || fallback == entry))
            *POOL_APPEND(survey->tree.pool, &readers) = (struct usb_reader){
                id, ports.items[i], usb_reader_name(entry, id), fallback == entry};
    }
    return readers;
}
