/*
 * Traces from a short notation. Statements end with ";", and have the form
 *
 *     [@LUN] VERB [ARGUMENT] [> BYTES] [=RESULT] [~MILLISECONDS] [!DRIVER'S MESSAGE]
 *
 * The verbs are open DEVICE, channel NUMBER, close, up, down, reset, pts, control CODE [BYTES], get
 * TAG, presence and poll; bytes without a verb are an exchange. The result is 0 unless given;
 * "=never" leaves out the return. "~-" leaves out the duration, and "..." after bytes marks them as
 * cut. Four statements are no calls: wait MILLISECONDS; note TEXT; run, which reloads the driver;
 * and as NUMBER PROGRAM, which names the client that makes the next calls.
 */
#ifndef TESTS_UNIT_SUPPORT_SCENARIO_H
#define TESTS_UNIT_SUPPORT_SCENARIO_H

#include "decoder/base/out.h"

#define SCENARIO_START INT64_C(1797761472000000)

/* Starts a scenario that is an imported log, with no clock. */
#define AS_LOG "log;"

/* Writes the scenario as a trace, and returns its path, which lasts until the test program ends. */
const char *write_scenario(const char *folder, const char *name, const char *scenario);

#endif
