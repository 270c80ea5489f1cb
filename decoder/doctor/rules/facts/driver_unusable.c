/* driver-unusable: pcscd cannot use one of its drivers. */
#include "decoder/doctor/facts.h"

static const struct fact_meaning meanings[] = {
    {FACT_DRIVER_UNUSABLE,
     "Readers that need this driver will not work",
     {"Likely the driver is half installed or half removed, or its Info.plist was edited.",
      "Install the driver's package again, or remove the driver if no reader needs it; for a file "
      "named ifdtrace-*, `ifdtrace status` gives the remedy. Then restart pcscd."}},
    {0},
};

const struct rule driver_unusable_rule = {"driver-unusable", SEVERITY_WARNING, .rank = 310,
                                          BY_FACTS(meanings)};
