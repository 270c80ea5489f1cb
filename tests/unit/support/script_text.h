/* Scripts for tests, from trace lines that lack the time, the Lun and the call's number. */
#ifndef TESTS_UNIT_SUPPORT_SCRIPT_TEXT_H
#define TESTS_UNIT_SUPPORT_SCRIPT_TEXT_H

#include "shim/replay/script.h"

#define EXCHANGE(tx, rx) "> TransmitToICC tx: " tx "\n< TransmitToICC IFD_SUCCESS rx: " rx "\n"

/* The lines are a second apart. The script lasts until the next call. */
struct script *script_of(const char *lines);

#endif
