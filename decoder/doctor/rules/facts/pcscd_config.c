/* pcscd-config: a file of pcscd's keeps it from starting. */
#include "decoder/doctor/facts.h"

static const struct fact_meaning meanings[] = {
    {FACT_CONFIG_FATAL,
     "A file is at fault",
     {"Likely the file was edited, or is left over from a driver that was removed. pcscd reads "
      "every file in reader.conf.d, backups too, and one that still runs will fail at its next "
      "start.",
      "Correct the file, or move it out of that folder. Then run `systemctl reset-failed "
      "pcscd.service pcscd.socket` and `systemctl restart pcscd.socket`."}},
    {0},
};

const struct rule pcscd_config_rule = {"pcscd-config", SEVERITY_ERROR, .rank = 300,
                                       BY_FACTS(meanings)};
