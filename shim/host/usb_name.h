/* The names that pcscd gives USB devices, by the library that it finds them with. */
#ifndef SHIM_HOST_USB_NAME_H
#define SHIM_HOST_USB_NAME_H

#include <stdbool.h>
#include <stdint.h>

/* What the name lacks is -1. */
struct usb_name {
    unsigned vendor, product;
    int bus, address, interface;
    const char *place; /* all after the ids */
    const char *node;  /* or NULL */
};

/* False for NULL, and for any other device. */
bool usb_name_parse(const char *device, struct usb_name *name);

/* The ids and the interface, which outlast a replug; 0 for any other device. */
uint64_t usb_model_of(const char *device);

#endif
