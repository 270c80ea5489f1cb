/* The life of the real driver: loaded at the first call, and unloaded with the shim. */
#ifndef SHIM_TARGET_H
#define SHIM_TARGET_H

#include "shim/driver.h"

/* entry.c defines it: DRIVER_SHIM_MARK and the digit of this shim's API version. */
extern const char shim_mark[];

/* NULL where there is none. A failed load is tried again, and logged again, only when `opening`. */
const struct driver *target_get(bool opening);

#endif
