/* What DEVICENAME names: a trace file, as PATH or PATH:READER, or the script of `ifdtrace replay`.
 */
#ifndef SHIM_REPLAY_DEVICE_H
#define SHIM_REPLAY_DEVICE_H

#include "shim/replay/script.h"

/* The script, and the index of the reader in it. NULL after a line in pcscd's log. */
struct script *device_open(const char *device, size_t *reader);

/* Says in pcscd's log why a slot stopped playing. */
void device_log_halt(const struct script *script, const struct script_slot *slot);

#endif
