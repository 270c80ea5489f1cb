/* size-threshold: exchanges above some size fail. */
#include "decoder/doctor/rule.h"

#define LEAST_THRESHOLD 32 /* no reader's buffer is smaller */

struct sizes {
    struct summary largest_command, largest_response; /* among those that worked */
    struct queue failures;                            /* larger than those */
    bool worked_between;                              /* a smaller one worked after a failure */
};

static const struct remedy small_buffer = {
    "Likely the reader's firmware cannot handle exchanges above some size.",
    "Update the reader's firmware, or try another model. Until then keep exchanges to the size "
    "that worked: in OpenSC, with max_send_size and max_recv_size."};

static bool command_too_large(const struct sizes *sizes, const struct summary *at)
{
    return at->tx_size >= LEAST_THRESHOLD && at->tx_size > sizes->largest_command.tx_size;
}

/* An Le of 00 asks for whatever there is, so it tells a size only beside a like command. */
static bool response_too_large(const struct sizes *sizes, const struct summary *at)
{
    const struct summary *largest = &sizes->largest_response;
    const bool exact = at->le != 256 && at->le != 65536;

    return largest->rx_size > 2 && at->le >= LEAST_THRESHOLD && at->le + 2 > largest->rx_size &&
           (exact || (at->ins == largest->ins && at->le > largest->le));
}

static bool too_large(const struct sizes *sizes, const struct summary *at)
{
    return sizes->largest_command.order && at->name == IFDTRACE_TRANSMIT_TO_ICC && !at->cut &&
           (command_too_large(sizes, at) || response_too_large(sizes, at));
}

static void release_first(struct slot_state *state, struct sizes *sizes)
{
    judge_from(state->doctor->running + 1, state, &sizes->failures.items[0]);
    queue_drop_first(&sizes->failures);
}

/* Size was not the reason after all, so the failures go on to the other rules. */
static void release(struct slot_state *state, struct sizes *sizes)
{
    while (sizes->failures.count > 0)
        release_first(state, sizes);
    sizes->worked_between = false;
}

static uint32_t size_of(const struct sizes *sizes, const struct summary *at)
{
    return command_too_large(sizes, at) ? at->tx_size : at->le;
}

static void report_sizes(struct slot_state *state, const struct sizes *sizes, uint64_t count,
                         const struct failure *smallest)
{
    const struct queue *failures = &sizes->failures;
    const bool by_command = command_too_large(sizes, &smallest->at);
    struct failure first = failures->items[0];

    first.last_time = failures->items[failures->count - 1].last_time;
    report(
        state,
        &(struct claim){&small_buffer, .failure = &first, .count = count,
                        .context = {by_command ? &sizes->largest_command : &sizes->largest_response,
                                    &smallest->at, &failures->items[failures->count - 1].at}},
        "Every %s %u bytes or more failed, while those of up to %u worked.",
        by_command ? "command of" : "request for a response of", size_of(sizes, &smallest->at),
        by_command ? sizes->largest_command.tx_size : sizes->largest_response.rx_size - 2);
}

/* One command that times out twice, with nothing working after it, is a card that died. */
static void conclude(struct slot_state *state, struct sizes *sizes)
{
    const struct failure *smallest = &sizes->failures.items[0];
    bool varied = false, silence = false;
    uint64_t count = 0;

    for (size_t i = 0; i < sizes->failures.count; i++) {
        const struct failure *failure = &sizes->failures.items[i];
        count += failure->count;
        varied |= size_of(sizes, &failure->at) != size_of(sizes, &smallest->at);
        silence |= failure_is_slow(failure) || (failure->clues & CLUE_MUTE);
        if (size_of(sizes, &failure->at) < size_of(sizes, &smallest->at))
            smallest = failure;
    }
    if ((count > 1 && (sizes->worked_between || varied || !silence)) ||
        (smallest->clues & CLUE_TOO_LONG)) {
        report_sizes(state, sizes, count, smallest);
        sizes->failures.count = 0;
    }
    release(state, sizes);
}

static void note_success(struct slot_state *state, struct sizes *sizes, const struct summary *now)
{
    if (now->tx_size > sizes->largest_command.tx_size)
        sizes->largest_command = *now;
    if (now->rx_size > sizes->largest_response.rx_size)
        sizes->largest_response = *now;
    for (size_t i = 0; i < sizes->failures.count; i++) {
        const struct summary *failed = &sizes->failures.items[i].at;
        const bool same = failed->tx_size == now->tx_size && failed->le == now->le &&
                          failed->ins == now->ins && now->meaning.outcome == CARD_DONE;
        sizes->worked_between = true;
        if (same || !too_large(sizes, failed))
            release(state, sizes);
    }
}

static void watch_sizes(struct rule_input *input)
{
    struct sizes *sizes = own_state(input->state);

    if (input_is(input, ON_ANSWER)) {
        note_success(input->state, sizes, &input->now);
        return;
    }
    if (sizes->failures.count > 0)
        conclude(input->state, sizes);
    sizes->largest_command = sizes->largest_response = (struct summary){0};
    sizes->worked_between = false;
}

static bool judge_size(struct slot_state *state, const struct failure *failure)
{
    struct sizes *sizes = own_state(state);
    const int64_t result = failure->at.result;

    if (!too_large(sizes, &failure->at) || result == IFD_PARITY_ERROR ||
        result == IFD_ERROR_INSUFFICIENT_BUFFER) {
        if (!sizes->worked_between)
            release(state, sizes);
        return false;
    }
    if (queue_add(&sizes->failures, failure))
        return true;
    /* With no room, the last place is for the smallest of the rest. */
    struct failure *last = &sizes->failures.items[QUEUE_SIZE - 1];
    if (size_of(sizes, &failure->at) < size_of(sizes, &last->at))
        last->at = failure->at;
    last->count += failure->count;
    last->last_time = failure->last_time;
    return true;
}

const struct rule size_threshold_rule = {
    .name = "size-threshold",
    .severity = SEVERITY_ERROR,
    .rank = 100,
    .traits = TRAIT_LEADS,
    .signs = ON_ANSWER | ON(CLOSED) | ON(OPENED) | ON(END),
    .watch = watch_sizes,
    .reader_symptoms = READER_LONG_APDU | READER_REPLY_TRUNCATED,
    .judge = judge_size,
    WITH_STATE(OF_SLOT, struct sizes),
};
