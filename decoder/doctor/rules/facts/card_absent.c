/* card-absent: no reader has a card. */
#include "decoder/doctor/facts.h"

static const struct fact_meaning meanings[] = {
    {FACT_NO_CARD,
     "There was no card when the machine was checked",
     {"Likely none was put in, or it is not pushed all the way in.",
      "Put the card in, and run `ifdtrace check` again. If it is in, try another card: the "
      "reader's switch may be worn, and a contactless card may be out of reach."}},
    {0},
};

const struct rule card_absent_rule = {"card-absent", SEVERITY_WARNING, .rank = 370,
                                      BY_FACTS(meanings)};
