/* library-missing: programs have no library with which to reach pcscd. */
#include "decoder/doctor/facts.h"

static const struct fact_meaning meanings[] = {
    {FACT_LIBRARY_MISSING,
     "Only programs that bring their own library can reach pcscd",
     {"Likely pcsc-lite's library is not installed, or LD_LIBRARY_PATH leads to a broken one.",
      "Install the package libpcsclite1, or on Fedora pcsc-lite-libs, and run `ifdtrace check` "
      "again."}},
    {0},
};

const struct rule library_missing_rule = {"library-missing", SEVERITY_WARNING, .rank = 305,
                                          BY_FACTS(meanings)};
