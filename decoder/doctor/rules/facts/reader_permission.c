/* reader-permission: pcscd cannot open the reader's device node. */
#include "decoder/doctor/facts.h"

static const struct fact_meaning meanings[] = {
    {FACT_NODE_DENIED,
     "The reader is closed to pcscd",
     {"Likely pcscd runs as a user of its own, as it does from 2.4.0, and no udev rule gives it "
      "this device.",
      "Install the driver's udev rule, or add one in /etc/udev/rules.d that matches the reader and "
      "sets GROUP=\"pcscd\". Run `udevadm control --reload`. Then plug the reader in again."}},
    {FACT_NODE_MISSING,
     "The reader has no device for pcscd to open",
     {"Likely this is a container that was not given the device, or DEVICENAME in reader.conf is "
      "out of date.",
      "Pass /dev/bus/usb, or the serial port, into the container; or correct DEVICENAME. Then "
      "restart pcscd."}},
    {0},
};

const struct rule reader_permission_rule = {"reader-permission", SEVERITY_ERROR, .rank = 340,
                                            BY_FACTS(meanings)};
