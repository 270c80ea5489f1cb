/* loop: resets, GET RESPONSE commands or opens that lead nowhere. */
#include "decoder/doctor/devices.h"

#include <stdlib.h>

#define RESETS_WITHIN (5 * US_PER_SECOND)
#define OPENS_WITHIN (15 * US_PER_SECOND)
#define COLD_RESET_WITHIN (US_PER_SECOND / 10)
#define MAX_EMPTY_FETCHES 4
#define MAX_FETCHES 300 /* of 256 bytes each: more than any response holds */

/* The latest resets or opens since the card last answered, oldest first. */
struct streak {
    struct summary last[2];
    bool told;
};

struct slot_loops {
    uint64_t serial, card_since; /* of the slot and the card that this is about */
    struct streak resets;
    uint32_t fetches;       /* GET RESPONSE commands in a row that were answered 61xx */
    uint32_t empty_fetches; /* those at the end that brought no data */
};

struct device_loops {
    struct device device;
    struct streak opens;
    const struct entry *cause; /* the finding that came before it was last closed */
};

struct loops {
    struct devices devices;
    struct slot_loops *slots[INPUT_MAX_SLOTS];
};

static const struct remedy resetting = {
    "Likely a client resets the card and retries without end.",
    "Find the client (`ss -xp | grep pcscd.comm`, then the peers of those sockets), stop it, and "
    "try one program alone. Its own log should say what it did not accept."};
static const struct remedy fetching = {
    "Likely the card or reader announces more data than it has, and the client keeps asking.",
    "Try the card in another reader. If it does the same there, report the first command of the "
    "chain to the card's vendor; the program should limit its GET RESPONSE commands."};
static const struct remedy reopening = {
    "Likely the reader drops off the bus, through USB autosuspend or a bad cable, or pcscd keeps "
    "restarting.",
    "Look for repeated connects in `dmesg` and for restarts in `journalctl -u pcscd`. Write `on` "
    "to the reader's power/control under /sys/bus/usb/devices, and try another port or cable."};

/* Adds `now`, and reports when it is the third within the time. A streak is reported once. */
static void extend(struct rule_input *input, struct streak *streak, int64_t within,
                   struct claim claim, const char *what)
{
    struct summary first = streak->last[0];

    first.us = 0;
    if (!first.order || !known_within(&first, &input->now, within)) {
        streak->told = false;
    } else if (!streak->told) {
        streak->told = true;
        claim.at = &input->now;
        claim.context[0] = &streak->last[0];
        claim.context[1] = &streak->last[1];
        report(input->state, &claim, "%s three times within %d s, with no good exchange between.",
               what, (int)(within / US_PER_SECOND));
    }
    streak->last[0] = streak->last[1];
    streak->last[1] = input->now;
}

/* pcscd itself powers a card up when it arrives and for each first client: that is no reset. */
static bool is_reset(const struct rule_input *input)
{
    const struct summary *before = &input->state->reset;

    if (input->now.detail == IFD_RESET || input->state->cause)
        return true;
    return before->order && before->detail == IFD_POWER_DOWN &&
           known_within(before, &input->now, COLD_RESET_WITHIN);
}

static void count_fetch(struct rule_input *input, struct slot_loops *slot)
{
    if (input->now.meaning.role != ROLE_FETCH || input->now.meaning.outcome != CARD_MORE) {
        slot->fetches = slot->empty_fetches = 0;
        return;
    }
    if (slot->fetches == MAX_FETCHES || slot->empty_fetches == MAX_EMPTY_FETCHES)
        return;
    slot->fetches++;
    slot->empty_fetches = input->now.rx_size > 2 ? 0 : slot->empty_fetches + 1;
    if (slot->fetches == MAX_FETCHES || slot->empty_fetches == MAX_EMPTY_FETCHES)
        report(input->state,
               &(struct claim){&fetching, .at = &input->now, .context = {&input->state->answer}},
               "GET RESPONSE does not end: %u in a row were answered 61xx%s.", slot->fetches,
               slot->empty_fetches ? ", the last ones without data" : "");
}

static void count_opens(struct rule_input *input, struct devices *devices)
{
    struct device_loops *loops;

    while ((loops = (struct device_loops *)devices_close(devices, input))) {
        loops->cause = input->state->cause;
        if (input->state->answer.order > loops->device.opened.order)
            loops->opens = (struct streak){0};
    }
    if (!shows_open(input))
        return;
    loops = (struct device_loops *)device_of(devices, input, sizeof *loops);
    device_open(&loops->device, input);
    if (input->sign == SIGN_OPENED && loops->device.open_slot == input->state->slot->serial)
        extend(input, &loops->opens, OPENS_WITHIN,
               (struct claim){.remedy = &reopening, .follows = loops->cause},
               "The reader was opened");
}

static struct slot_loops *loops_of(struct loops *loops, const struct slot_state *state)
{
    struct slot_loops **slot = &loops->slots[state->slot->index];

    if (!*slot)
        *slot = must_alloc(sizeof **slot);
    if ((*slot)->serial != state->slot->serial || (*slot)->card_since != state->card_since)
        **slot =
            (struct slot_loops){.serial = state->slot->serial, .card_since = state->card_since};
    return *slot;
}

static void watch_loops(struct rule_input *input)
{
    struct loops *loops = own_state(input->state);

    if (input_is(input, DEVICE_SIGNS)) {
        count_opens(input, &loops->devices);
        return;
    }
    struct slot_loops *slot = loops_of(loops, input->state);
    if (input_is(input, ON_EXCHANGE)) {
        slot->resets.last[0].order = slot->resets.last[1].order = 0;
        count_fetch(input, slot);
    } else if (is_reset(input)) {
        extend(input, &slot->resets, RESETS_WITHIN, (struct claim){.remedy = &resetting},
               "The card was reset");
    }
}

static void finish(struct doctor *doctor, void *own)
{
    struct loops *loops = own;

    (void)doctor;
    devices_free(&loops->devices);
    for (size_t i = 0; i < INPUT_MAX_SLOTS; i++)
        free(loops->slots[i]);
}

const struct rule loop_rule = {
    .name = "loop",
    .severity = SEVERITY_WARNING,
    .rank = 230,
    .traits = TRAIT_AFTER_SLEEP,
    .signs = ON_ANSWER | ON(UNCLEAR) | ON(POWERED) | DEVICE_SIGNS,
    .watch = watch_loops,
    WITH_STATE(OF_MACHINE, struct loops),
    .finish = finish,
};
