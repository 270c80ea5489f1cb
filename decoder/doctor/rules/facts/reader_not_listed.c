/* reader-not-listed: a reader is attached, and pcscd lacks it for no reason that was seen. */
#include "decoder/doctor/facts.h"

struct listing {
    struct kept_fact place;
    bool explained;
};

static const struct fact_meaning unlisted = {
    FACT_UNLISTED,
    "The reader is there, but programs do not see it",
    {"Likely its driver failed to open it, or was installed after pcscd started. pcscd tries only "
     "once.",
     "Run `systemctl restart pcscd`, plug the reader in again, and run `sudo ifdtrace check`, "
     "which reads the driver's reason in the journal. If there is none, record the attempt with "
     "`ifdtrace install --all`."}};

static void watch_listing(struct rule_input *input)
{
    const enum fact_topic topic = input_topic(input);
    struct listing *reader = own_state(input->state);
    struct kept_fact fact;

    reader->explained |= fact_is_obstacle(topic);
    if (topic == FACT_ATTACHED || topic == FACT_CONFIGURED)
        fact_keep(&reader->place, input);
    if (topic != FACT_UNLISTED || reader->explained)
        return;
    fact_keep(&fact, input);
    report_fact(input->state, &unlisted, &fact, &reader->place.remark, NULL);
}

const struct rule reader_not_listed_rule = {
    .name = "reader-not-listed",
    .severity = SEVERITY_ERROR,
    .rank = 350,
    .signs = ON(FACT),
    .watch = watch_listing,
    WITH_STATE(OF_SLOT, struct listing),
};
