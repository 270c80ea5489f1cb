#include "decoder/check/system/attached.h"

#include <stdlib.h>
#include <string.h>

struct usb_device {
    const struct survey *survey;
    const char *port;
    struct usb_id id;
    const struct entry *entry;
    bool no_interface;
    unsigned configuration; /* 0 where it has none */
};

static unsigned number_of(const struct sysroot *tree, const char *port, const char *name, int base)
{
    const char *word = usb_attribute(tree, port, name);

    return word ? (unsigned)strtoul(word, NULL, base) : 0;
}

static const char *own_name(const struct usb_device *device)
{
    const struct sysroot *tree = &device->survey->tree;
    const char *maker = usb_attribute(tree, device->port, "manufacturer");
    const char *product = usb_attribute(tree, device->port, "product");

    if (!product || !product[0])
        return pool_format(tree->pool, "USB device %04lx:%04lx", device->id.vendor,
                           device->id.product);
    return maker && maker[0] ? pool_format(tree->pool, "%s %s", maker, product) : product;
}

static const char *full_name(const struct sysroot *tree, const char *name, const char *port,
                             const char *interface_port)
{
    const char *interface = usb_attribute(tree, interface_port, "interface");
    const char *serial = usb_attribute(tree, port, "serial");

    if (interface)
        name = pool_format(tree->pool, "%s [%s]", name, interface);
    if (serial && !(interface && strstr(interface, serial)))
        name = pool_format(tree->pool, "%s (%s)", name, serial);
    return name;
}

static const char *bound_driver(const struct sysroot *tree, const char *interface_port)
{
    const char *link = pool_format(tree->pool, USB_DEVICES "/%s/driver", interface_port);
    const char *driver = sysroot_is_link(tree, link) ? sysroot_resolve(tree, link) : NULL;

    return driver ? basename(driver) : NULL;
}

static void add_interface(const struct usb_device *device, struct card_interface interface,
                          struct attached_list *list)
{
    const struct sysroot *tree = &device->survey->tree;
    const char *port = device->port, *whole = bound_driver(tree, port);
    const char *interface_port =
        pool_format(tree->pool, "%s:%u.%u", port, device->configuration, interface.number);
    const char *name =
        device->entry ? usb_reader_name(device->entry, device->id) : own_name(device);
    const char *node =
        pool_format(tree->pool, "/dev/bus/usb/%03u/%03u", number_of(tree, port, "busnum", 10),
                    number_of(tree, port, "devnum", 10));

    *POOL_APPEND(tree->pool, list) = (struct attached){
        .entry = device->entry,
        .name = name,
        .full_name = full_name(tree, name, port, interface_port),
        .device = pool_format(tree->pool, "usb:%04lx/%04lx:libudev:%u:%s", device->id.vendor,
                              device->id.product, interface.number, node),
        .node = node,
        .port = port,
        .id = device->id,
        .interface = interface,
        .no_interface = device->no_interface,
        /* usbip takes the whole device from the usual driver, "usb". */
        .bound = whole && !string_equal(whole, "usb") ? whole : bound_driver(tree, interface_port),
        .blocked = string_equal(usb_attribute(tree, port, "authorized"), "0") ||
                   string_equal(usb_attribute(tree, interface_port, "authorized"), "0"),
    };
}

/* For a device whose descriptors cannot be read. */
static void find_by_class(const struct usb_device *device, const struct strings *ports,
                          struct card_interfaces *found)
{
    const struct sysroot *tree = &device->survey->tree;

    for (size_t i = 0; i < ports->count && found->count < USB_MAX_INTERFACES; i++) {
        const char *rest = string_after(ports->items[i], device->port);
        if (rest && rest[0] == ':' && strchr(rest, '.') &&
            number_of(tree, ports->items[i], "bInterfaceClass", 16) == USB_CLASS_SMART_CARD)
            found->items[found->count++] = (struct card_interface){
                .number = (unsigned)strtoul(strchr(rest, '.') + 1, NULL, 10)};
    }
}

static void add_device(struct usb_device *device, const struct strings *ports,
                       struct attached_list *list)
{
    const struct sysroot *tree = &device->survey->tree;
    struct card_interfaces found;
    struct entry *fallback;
    struct text bytes;

    device->entry = usb_find_bundle(device->survey, device->id, &fallback);
    device->configuration = number_of(tree, device->port, "bConfigurationValue", 10);
    sysroot_read(tree, pool_format(tree->pool, USB_DEVICES "/%s/descriptors", device->port),
                 SYSROOT_MAX_TEXT, &bytes);
    usb_card_interfaces(bytes_of((const uint8_t *)bytes.data, bytes.size), device->configuration,
                        &found);
    if (device->configuration == 0)
        device->configuration = 1;
    if (found.count == 0)
        find_by_class(device, ports, &found);
    /* A reader with a protocol of its own is known only by its driver's list. */
    if (found.count == 0 && device->entry) {
        found.items[found.count++] = (struct card_interface){0};
        device->no_interface = bytes.size > 0 && usb_is_class_driver(device->entry);
    }
    for (size_t i = 0; i < found.count; i++)
        add_interface(device, found.items[i], list);
}

static void add_entry(struct pool *pool, const struct entry *entry, struct attached_list *list)
{
    const char *device = entry->device ? entry->device : "";

    /* What follows a colon is for the driver. /dev/null stands for no device. */
    const char *node = pool_copy(pool, device, strcspn(device, ":"));
    *POOL_APPEND(pool, list) = (struct attached){
        .entry = entry,
        .name = entry->name,
        .full_name = entry->name,
        .device = device,
        .node = string_after(node, "/dev/") && !string_equal(node, "/dev/null") ? node : NULL};
}

int attached_find(const struct survey *survey, struct attached_list *list)
{
    struct strings ports;
    const int error = sysroot_list(&survey->tree, USB_DEVICES, &ports);

    *list = (struct attached_list){0};
    strings_sort(&ports);
    for (size_t i = 0; i < ports.count; i++) {
        struct usb_device device = {.survey = survey, .port = ports.items[i]};
        if (usb_read_id(&survey->tree, device.port, &device.id))
            add_device(&device, &ports, list);
    }
    FOR_EACH_ENTRY (entry, survey)
        if (entry->wrapping.kind == ENTRY_READER_CONF && entry->library &&
            entry->state != STATE_LEFT_OVER)
            add_entry(survey->tree.pool, entry, list);
    return error;
}
