/* reader-missing: the machine has no reader. */
#include "decoder/doctor/facts.h"

static const struct fact_meaning meanings[] = {
    {FACT_NO_READER,
     "Programs will say that there are no readers",
     {"Likely the reader is unplugged, has a bad cable or port, or was not passed to this virtual "
      "machine or container. A token may have its smart card interface turned off.",
      "Plug it into another port, without a hub, while `dmesg -w` shows what the kernel sees. Turn "
      "a built-in reader on in the firmware's settings, and a token's CCID interface with its "
      "maker's tool."}},
    {0},
};

const struct rule reader_missing_rule = {"reader-missing", SEVERITY_ERROR, .rank = 320,
                                         BY_FACTS(meanings)};
