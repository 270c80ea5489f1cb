#include "decoder/doctor/rule.h"

#include <stdlib.h>

const char *severity_name(enum severity severity)
{
    return severity == SEVERITY_ERROR ? "error" : "warning";
}

static int compare_ranks(const void *left, const void *right)
{
    const struct rule *a = *(const struct rule *const *)left,
                      *b = *(const struct rule *const *)right;

    return a->rank != b->rank ? COMPARE(a->rank, b->rank) : strcmp(a->name, b->name);
}

struct doctor *doctor_new(const struct selection *selection)
{
    struct doctor *doctor = must_alloc(sizeof *doctor);

    if (selection && selection_is_set(selection))
        doctor->selection = selection;
    for (; rules[doctor->rule_count] && doctor->rule_count < MAX_RULES; doctor->rule_count++)
        doctor->rules[doctor->rule_count] = rules[doctor->rule_count];
    qsort(doctor->rules, doctor->rule_count, sizeof(const struct rule *), compare_ranks);
    for (unsigned sign = 0; sign < SIGN_COUNT; sign++)
        for (size_t i = 0; i < doctor->rule_count; i++)
            if (doctor->rules[i]->signs & 1U << sign)
                doctor->watchers[sign][doctor->watcher_count[sign]++] = (uint8_t)i;
    return doctor;
}

void doctor_list_dismissals(struct doctor *doctor)
{
    doctor->dismissals.lists = true;
}

static void forget_selects(struct slot_state *state)
{
    for (size_t i = 0; i < APDU_CHANNELS; i++)
        if (state->selects[i].order)
            state->selects[i] = (struct summary){0};
}

static void forget_card(struct slot_state *state)
{
    for (size_t i = 0; i < state->doctor->rule_count; i++) {
        if (state->doctor->rules[i]->scope == OF_CARD) {
            free(state->own[i]);
            state->own[i] = NULL;
        }
    }
    forget_selects(state);
    state->negotiation = state->reset = (struct summary){0};
    state->unused_login = 0;
    state->card_since = state->doctor->order;
}

static void free_state(struct slot_state *state)
{
    for (size_t i = 0; i < MAX_RULES; i++)
        free(state->own[i]);
    free(state->pending);
    free(state);
}

static struct slot_state *new_state(struct doctor *doctor, const struct slot *slot)
{
    const size_t machine = slot->run->machine->index;
    struct slot_state *state = must_alloc(sizeof *state);

    if (!GROWN(doctor->machines, doctor->machine_capacity, machine))
        doctor->machines[machine] = must_alloc(sizeof(struct machine_state));
    state->doctor = doctor;
    state->machine = doctor->machines[machine];
    state->gaps = state->machine->gaps;
    return state;
}

static struct slot_state *state_of(struct doctor *doctor, const struct slot *slot)
{
    if (!doctor->slots[slot->index])
        doctor->slots[slot->index] = new_state(doctor, slot);
    struct slot_state *state = doctor->slots[slot->index];
    state->slot = slot;
    /* What was lost may have been the follow-up, the login or the good exchange. */
    if (state->gaps != state->machine->gaps) {
        state->gaps = state->machine->gaps;
        forget_card(state);
    }
    return state;
}

static void count_record(struct doctor *doctor, const struct rule_input *input)
{
    struct diagnosis *diagnosis = &doctor->diagnosis;
    struct slot_state *state = input->state;
    const struct record *record = input->record;
    const struct reader *reader = record->slot->reader;

    if (!is_selected(state, &input->now)) {
        diagnosis->left_all_out |= record->kind == RECORD_CALL;
        return;
    }
    diagnosis->checked |= input->sign == SIGN_FACT;
    diagnosis->cards += input_is(input, ON(POWERED) | ON(PRESENT)) ||
                        (input->sign == SIGN_RESTATED && input->now.head_size > 0);
    if (record->kind != RECORD_CALL && record->name != IFDTRACE_DRIVER_LOG)
        return;
    diagnosis->calls += record->kind == RECORD_CALL;
    diagnosis->exchanges += record->name == IFDTRACE_TRANSMIT_TO_ICC;
    diagnosis->answers += input_is(input, ON_ANSWER);
    if (state->counted)
        return;
    state->counted = true;
    diagnosis->machines += !state->machine->counted;
    state->machine->counted = true;
    if (reader->index < INPUT_MAX_READERS && !doctor->reader_counted[reader->index]) {
        doctor->reader_counted[reader->index] = true;
        diagnosis->readers++;
    }
}

static void note_login(struct slot_state *state, const struct summary *now)
{
    const struct meaning *meaning = &now->meaning;

    if (!outcome_is_accepted(meaning->outcome))
        return;
    if (meaning->presents)
        state->unused_login = secret_variant(now);
    else if (meaning->by_name || meaning->role == ROLE_LOGOUT ||
             (meaning->role >= ROLE_WRITE && meaning->role <= ROLE_COMPUTE && !meaning->leads))
        state->unused_login = 0;
}

static void note_answer(struct slot_state *state, const struct rule_input *input)
{
    const struct meaning *meaning = &input->now.meaning;

    state->answer = input->now;
    state->machine->answered = input->now.order;
    state->cause = NULL;
    if (input->sign == SIGN_ACCEPTED && meaning->by_name)
        state->selects[meaning->channel] = input->now;
}

static void note_power(struct slot_state *state, const struct rule_input *input)
{
    state->reset = input->now;
    state->unused_login = 0;
    state->negotiation.order = 0;
    forget_selects(state);
    if (input->sign == SIGN_POWERED)
        state->atr = input->now;
}

/* The reader answered, with a card in it or without. */
static void note_life(struct slot_state *state, const struct rule_input *input)
{
    const bool absent = input->sign == SIGN_ABSENT;

    if (absent && !state->card_absent) {
        forget_card(state);
        state->atr.order = 0;
    } else if (!absent && state->card_absent) {
        state->cause = NULL;
    }
    if (!absent)
        state->presence = input->now.order;
    state->card_absent = absent;
    state->presence_errors = 0;
    state->gone &= absent;
    state->closed = false;
    if (!state->slot->device)
        state->machine->nameless_life = input->now.order;
}

static void note_reader(struct slot_state *state, const struct rule_input *input)
{
    forget_card(state);
    state->atr.order = 0;
    /* A log may put the calls of several readers in one slot. */
    state->closed = input->sign != SIGN_OPENED && !state->slot->run->imported;
    if (input->sign == SIGN_OPENED) {
        state->gone = state->card_absent = false;
        state->presence_errors = 0;
        state->cause = NULL;
    }
}

static void note_omission(struct slot_state *state)
{
    forget_card(state);
    state->cause = NULL;
    state->presence_errors = 0;
    state->card_absent = false;
}

/* Brings what all rules share up to date, after they have seen the record. */
static void update_state(struct slot_state *state, const struct rule_input *input)
{
    if (input_is(input, ON_ANSWER | ON(POWERED) | ON(PRESENT) | ON(ABSENT)))
        note_life(state, input);
    if (input->record->kind == RECORD_CALL)
        state->machine->last_call = input->now.name;
    if (input->now.name == IFDTRACE_TRANSMIT_TO_ICC)
        state->negotiation.order = state->unanswered.order = 0;
    if (input->sign == SIGN_UNCLEAR && input->record->rx.size == 0)
        state->unanswered = input->now;
    note_login(state, &input->now);
    if (input_is(input, ON_ANSWER))
        note_answer(state, input);
    else if (input_is(input, ON_POWER))
        note_power(state, input);
    else if (input->sign == SIGN_NEGOTIATED)
        state->negotiation = input->now;
    else if (input->sign == SIGN_RESTATED && input->now.head_size > 0)
        state->atr = input->now;
    else if (input_is(input, ON(OPENED) | ON(CLOSED)) ||
             (input->sign == SIGN_OPEN_FAILED && input->record->kind == RECORD_CALL))
        note_reader(state, input);
    else if (input->sign == SIGN_WAKE)
        state->machine->wake = input->now;
    else if (input->sign == SIGN_GAP)
        state->machine->gaps++;
    else if (input->sign == SIGN_OMISSION)
        note_omission(state);
    else if (input->sign == SIGN_FACT)
        descriptors_note(&state->machine->descriptors, input->record);
}

void doctor_examine(struct doctor *doctor, const struct record *record)
{
    struct slot_state *state = state_of(doctor, record->slot);
    struct rule_input input;

    input.state = state;
    input.record = record;
    input.explained = false;
    summary_take(&input.now, record, ++doctor->order);
    input.sign = sign_of(record, &input.now);
    count_record(doctor, &input);

    pending_follow(&input);
    for (size_t i = 0; i < doctor->watcher_count[input.sign]; i++) {
        doctor->running = doctor->watchers[input.sign][i];
        doctor->rules[doctor->running]->watch(&input);
    }
    if (input.sign == SIGN_MESSAGE && !input.explained)
        messages_hold(&input);
    update_state(state, &input);
    if (input.sign == SIGN_END) {
        if (state->unanswered.order && record->slot->run->imported)
            leave_open(state, &state->unanswered, "the log shows no answer to its last command");
        free_state(state);
        doctor->slots[record->slot->index] = NULL;
    }
}

static void finish_machines(struct doctor *doctor)
{
    for (size_t i = 0; i < doctor->machine_capacity; i++) {
        for (size_t place = 0; doctor->machines[i] && place < doctor->rule_count; place++) {
            void **own = &doctor->machines[i]->own[place];
            doctor->running = place;
            if (*own && doctor->rules[place]->finish)
                doctor->rules[place]->finish(doctor, *own);
            free(*own);
            *own = NULL;
        }
        if (doctor->machines[i])
            messages_finish(doctor, doctor->machines[i]);
    }
}

const struct diagnosis *doctor_finish(struct doctor *doctor)
{
    finish_machines(doctor);
    findings_sort(&doctor->findings, &doctor->diagnosis);
    dismissals_sort(&doctor->dismissals, &doctor->diagnosis);
    doctor->diagnosis.left_all_out &= doctor->diagnosis.calls == 0;
    return &doctor->diagnosis;
}

void doctor_free(struct doctor *doctor)
{
    if (!doctor)
        return;
    finish_machines(doctor);
    for (size_t i = 0; i < INPUT_MAX_SLOTS; i++)
        if (doctor->slots[i])
            free_state(doctor->slots[i]);
    for (size_t i = 0; i < doctor->machine_capacity; i++)
        free(doctor->machines[i]);
    free(doctor->machines);
    dismissals_free(&doctor->dismissals);
    findings_free(&doctor->findings);
    free(doctor);
}
