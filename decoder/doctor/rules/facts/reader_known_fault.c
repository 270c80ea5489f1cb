/* reader-known-fault: the reader has a row in the table of known faults that holds here. */
#include "decoder/doctor/facts.h"

#include "decoder/doctor/knowledge/known_readers.h"

#include <stdio.h>

#define LIBCCID "ifd-ccid"
#define OF_OPENING (READER_OPEN_FAILS | READER_FIRMWARE_REFUSED)
/* reader-held and reader-autosuspend report these, where they hold. */
#define SEEN_DIRECTLY (READER_OPEN_BUSY | READER_SUSPEND)

struct model {
    struct kept_fact attached, driver;
    char libccid[24]; /* its version; empty for another driver */
    int64_t firmware; /* or IFDTRACE_UNKNOWN */
    bool unlisted, explained;
};

static bool holds(const struct model *model, const struct reader_fault *fault)
{
    if ((fault->symptoms & SEEN_DIRECTLY) ||
        (fault->fixed_in && (!model->libccid[0] || reader_fault_fixed(fault, model->libccid))))
        return false;
    if (fault->firmware_below && model->firmware != IFDTRACE_UNKNOWN)
        return reader_fault_in_firmware(fault, (unsigned)model->firmware);
    return (fault->symptoms & ~(unsigned)OF_OPENING) || (model->unlisted && !model->explained);
}

static void report_fault(struct slot_state *state, const struct model *model,
                         const struct known_reader *known)
{
    struct kept_fact fact = model->attached;
    char message[FACT_WORDS_SIZE];

    snprintf(message, sizeof(message), "Known fault of the %s", known->name);
    /* The table's sentence stands for the fact's words, and gets its full stop again. */
    snprintf(fact.words, sizeof(fact.words), "%.*s", (int)strlen(known->fault->text) - 1,
             known->fault->text);
    const struct fact_meaning meaning = {
        FACT_ATTACHED,
        message,
        {"Likely that is the cause, if it fits what fails; otherwise it is harmless.",
         known->fault->remedy}};
    report_fact(state, &meaning, &fact, &model->driver.remark, NULL);
}

static void note_fact(const struct rule_input *input, struct model *model)
{
    const enum fact_topic topic = input_topic(input);
    const char *driver = ifdtrace_text(input->record->call, IFDTRACE_PROGRAM);
    const char *version = ifdtrace_text(input->record->call, IFDTRACE_TEXT);

    model->unlisted |= topic == FACT_UNLISTED;
    model->explained |= fact_is_obstacle(topic) && topic != FACT_NO_DRIVER;
    if (topic == FACT_ATTACHED) {
        fact_keep(&model->attached, input);
        model->firmware = ifdtrace_number(input->record->call, IFDTRACE_CODE);
    }
    if (topic != FACT_DRIVER)
        return;
    fact_keep(&model->driver, input);
    if (driver && version && strcmp(driver, LIBCCID) == 0)
        copy_cut(model->libccid, sizeof(model->libccid), version);
}

static void watch_model(struct rule_input *input)
{
    const char *device = input->record->slot->device;
    struct model *model = own_state(input->state);

    if (input->sign == SIGN_FACT) {
        note_fact(input, model);
        return;
    }
    /* What may fail comes after what does. */
    if (model->attached.at.order)
        model->attached.at.order = input->now.order;
    for (const struct known_reader *known = NULL;
         model->attached.at.order &&
         (known = known_reader_by_device(device, READER_ANY_SYMPTOM, known));)
        if (holds(model, known->fault))
            report_fault(input->state, model, known);
}

const struct rule reader_known_fault_rule = {
    .name = "reader-known-fault",
    .severity = SEVERITY_WARNING,
    .rank = 365,
    .signs = ON(FACT) | ON(END),
    .watch = watch_model,
    WITH_STATE(OF_SLOT, struct model),
};
