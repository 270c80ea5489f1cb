/* wrong-applet: a command goes to an applet that was selected behind its sender's back. */
#include "decoder/doctor/knowledge/remedies.h"
#include "decoder/doctor/rule.h"

#define MAX_COMMANDS 32

/* The commands that have worked lately, and under which applet. */
struct worked {
    size_t count, next;
    uint32_t keys[MAX_COMMANDS];
    struct {
        struct summary command, applet;
    } seen[MAX_COMMANDS];
    struct pending_finding stray;
};

static const struct remedy shared = {
    "Likely two programs share the card, and one changed the applet under the other.",
    "Try with only one of them running; GnuPG beside a PKCS#11 module is the usual pair. To share "
    "a card, each must select its applet at the start of every PC/SC transaction."};

/* In these, P1 and P2 hold an offset or a record's number, and may be past the end. */
static bool takes_position(const struct summary *command)
{
    const enum iso_layout layout = meaning_layout(&command->meaning);

    return layout == LAYOUT_BINARY || layout == LAYOUT_RECORD;
}

/* The applet does not know the command: ISO 7816-4 says so by SW1 alone. */
static bool is_foreign(const struct summary *command)
{
    const enum status_group group = status_group(command->meaning.status);

    return group == GROUP_NO_INSTRUCTION || group == GROUP_NO_CLASS ||
           (group == GROUP_WRONG_P1P2 && !takes_position(command));
}

static uint32_t key_of(const struct summary *command)
{
    return header_of(command) & (takes_position(command) ? 0xFFFF0000 : 0xFFFFFFFF);
}

static size_t place_of(const struct worked *worked, uint32_t key)
{
    size_t at = 0;

    while (at < worked->count && worked->keys[at] != key)
        at++;
    return at;
}

static void remember(struct worked *worked, const struct summary *now, const struct summary *applet)
{
    const uint32_t key = key_of(now);
    size_t at = place_of(worked, key);

    if (at == MAX_COMMANDS)
        at = worked->next++ % MAX_COMMANDS;
    else if (at == worked->count)
        worked->count++;
    else if (worked->seen[at].applet.order == applet->order)
        return;
    worked->keys[at] = key;
    worked->seen[at].command = *now;
    worked->seen[at].applet = *applet;
}

static struct ifdtrace_bytes name_in(const struct summary *select)
{
    return select->head_size > 5 ? bytes_slice(summary_head(select), 5, select->head[4])
                                 : bytes_of(select->head, 0);
}

/* A name may be given in part. Where names are masked, any other SELECT may be another applet. */
static bool same_applet(const struct summary *a, const struct summary *b)
{
    const struct ifdtrace_bytes one = name_in(a), other = name_in(b);
    const size_t size = one.size < other.size ? one.size : other.size;

    return a->order == b->order || (size > 0 && memcmp(one.data, other.data, size) == 0);
}

static void report_stray(struct slot_state *state, struct pending_finding *stray)
{
    struct claim claim = {&shared, .at = &stray->at, .count = stray->count};
    const struct summary *change = &stray->context[2];
    char victim[CLIENT_WORDS_SIZE], culprit[CLIENT_WORDS_SIZE];

    if (stray->count == 0)
        return;
    for (size_t i = 0; i < CLAIM_MAX_CONTEXT; i++)
        claim.context[i] = &stray->context[i];
    const char *by =
        known_as_two_programs(change, &stray->at) ? summary_program(change, "", culprit) : "";
    const char *from = summary_program(&stray->at, "", victim);
    claim.variant = *by ? program_variant(change) : 0;
    report(state, &claim, "{call}%s%s worked before, but after %s%s%s it gave {outcome}.",
           *from ? " from " : "", from,
           change->meaning.by_name ? "another applet was selected" : "a reset", *by ? " by " : "",
           by);
    stray->count = 0;
}

static void suspect(struct rule_input *input, struct worked *worked, const struct summary *applet)
{
    const struct summary *now = &input->now;
    const enum iso_layout layout = meaning_layout(&now->meaning);
    const size_t at = place_of(worked, key_of(now));

    if (!is_foreign(now) || at == worked->count || input->explained ||
        same_applet(&worked->seen[at].applet, applet))
        return;
    input->explained = true;
    if (worked->stray.count++ == 0)
        worked->stray = (struct pending_finding){1,
                                                 *now,
                                                 {worked->seen[at].applet, worked->seen[at].command,
                                                  applet->order ? *applet : input->state->reset}};
    /* A client finds out which applet is in force with GET DATA, or with anything after a reset. */
    if (applet->order &&
        (now->meaning.role != ROLE_READ || (layout != LAYOUT_OBJECT && layout != LAYOUT_LIST)))
        report_stray(input->state, &worked->stray);
}

/* A SELECT right after a stray command shows that it was a probe. */
static void watch_applets(struct rule_input *input)
{
    const struct summary *now = &input->now;
    const struct summary *applet = &input->state->selects[now->meaning.channel];
    struct worked *worked = own_state(input->state);

    if (worked->stray.count > 0 &&
        (!input_is(input, ON_ANSWER) || known_apart(&worked->stray.at, now, US_PER_SECOND)))
        report_stray(input->state, &worked->stray);
    if (!input_is(input, ON_ANSWER) || !now->meaning.has_header ||
        now->meaning.role == ROLE_FETCH || now->meaning.application->in_reader)
        return;
    if (now->meaning.role == ROLE_SELECT) {
        if (worked->stray.count > 0)
            dismiss(input->state, &worked->stray.at,
                    "a probe: the program then selected its applet");
        worked->stray.count = 0;
    } else if (input->sign == SIGN_ACCEPTED) {
        remember(worked, now, applet);
    } else {
        suspect(input, worked, applet);
    }
}

const struct rule wrong_applet_rule = {
    .name = "wrong-applet",
    .severity = SEVERITY_ERROR,
    .rank = 220,
    .traits = TRAIT_AFTER_SLEEP,
    .signs = ON_ANSWER | ON_POWER | ON_CARD_END,
    .watch = watch_applets,
    WITH_STATE(OF_CARD, struct worked),
};
