/* reader-ignored: pcscd is set to leave a reader alone. */
#include "decoder/doctor/facts.h"

static const struct fact_meaning meanings[] = {
    {FACT_IGNORED,
     "Programs will not see this reader",
     {"Likely it was hidden on purpose, to leave it to GnuPG or a virtual machine.",
      "If programs need it, take the setting out of /etc/udev/rules.d or /etc/default/pcscd, and "
      "restart pcscd. Then plug the reader in again."}},
    {0},
};

const struct rule reader_ignored_rule = {"reader-ignored", SEVERITY_WARNING, .rank = 345,
                                         BY_FACTS(meanings)};
