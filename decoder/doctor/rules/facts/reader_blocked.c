/* reader-blocked: the kernel lets no driver at the device. */
#include "decoder/doctor/facts.h"

static const struct fact_meaning meanings[] = {
    {FACT_USB_BLOCKED,
     "The reader is blocked",
     {"Likely USBGuard or a like policy blocks it, or the screen was locked when it was plugged "
      "in.",
      "Find it with `usbguard list-devices`, and run `usbguard allow-device -p NUMBER`. Without "
      "USBGuard, write 1 to the file `authorized` in its folder under /sys/bus/usb/devices."}},
    {0},
};

const struct rule reader_blocked_rule = {"reader-blocked", SEVERITY_ERROR, .rank = 330,
                                         BY_FACTS(meanings)};
