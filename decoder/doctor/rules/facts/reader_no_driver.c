/* reader-no-driver: no driver takes a smart card device on USB. */
#include "decoder/doctor/facts.h"

static const struct fact_meaning meanings[] = {
    {FACT_NO_DRIVER,
     "Nothing drives the reader",
     {"Likely libccid is not installed or is older than the reader, or the reader needs its "
      "maker's driver.",
      "Install or update libccid (pcsc-lite-ccid on Fedora), or the maker's driver, and restart "
      "pcscd. For a CCID reader, it is often enough to add its ids and a name to the three lists "
      "in libccid's Info.plist."}},
    {0},
};

const struct rule reader_no_driver_rule = {"reader-no-driver", SEVERITY_ERROR, .rank = 325,
                                           BY_FACTS(meanings)};
