/* reader-unavailable: pcscd lists a reader, but its driver gives no state. */
#include "decoder/doctor/facts.h"

static const struct fact_meaning meanings[] = {
    {FACT_UNAVAILABLE,
     "The reader is listed but does not work",
     {"Likely it has hung, or has gone without pcscd noticing.",
      "Unplug it for ten seconds, and restart pcscd. If that recurs, record it with `ifdtrace "
      "install --all`."}},
    {0},
};

const struct rule reader_unavailable_rule = {"reader-unavailable", SEVERITY_ERROR, .rank = 355,
                                             BY_FACTS(meanings)};
