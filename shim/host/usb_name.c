#include "shim/host/usb_name.h"

#include "trace/bytes.h"
#include "trace/text/strings.h"

#include <stdlib.h>

/* Takes `before`, and a number of up to four digits. After a failure, *at is NULL. */
static int take(const char **at, const char *before, int base)
{
    const char *digits = *at ? string_after(*at, before) : NULL;
    char *end = NULL;
    const long number = digits && hex_digit(*digits) >= 0 ? strtol(digits, &end, base) : -1;

    *at = end && end > digits && end <= digits + 4 ? end : NULL;
    return *at ? (int)number : -1;
}

bool usb_name_parse(const char *device, struct usb_name *name)
{
    const int vendor = take(&device, "usb:", 16), product = take(&device, "/", 16);

    *name = (struct usb_name){(unsigned)vendor, (unsigned)product, -1, -1, -1, device, NULL};
    if (!device)
        return false;
    if (string_after(device, ":libudev:")) { /* 0:/dev/bus/usb/001/005 */
        name->interface = take(&device, ":libudev:", 10);
        name->node = device ? string_after(device, ":") : NULL;
        name->bus = take(&device, ":/dev/bus/usb/", 10);
        name->address = take(&device, "/", 10);
    } else if (string_after(device, ":libhal:")) { /* /org/.../usb_device_8e6_3437_noserial_if0 */
        device = strrchr(device, '_');
        name->interface = take(&device, "_if", 10);
    } else { /* 1:5:0, without the interface in the oldest form */
        name->bus =
            take(&device, string_after(device, ":libusb:") ? ":libusb:" : ":libusb-1.0:", 10);
        name->address = take(&device, ":", 10);
        name->interface = take(&device, ":", 10);
    }
    return true;
}

uint64_t usb_model_of(const char *device)
{
    struct usb_name name;

    if (!usb_name_parse(device, &name))
        return 0;
    return (uint64_t)(name.interface > 0 ? name.interface : 0) << 32 | name.vendor << 16 |
           name.product;
}
