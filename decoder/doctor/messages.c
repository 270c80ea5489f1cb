#include "decoder/doctor/rule.h"

#include "decoder/import/topics.h"
#include "trace/hash.h"

#include <stdlib.h>

static void judge(struct doctor *doctor, const struct machine_state *machine,
                  struct message *message)
{
    message->recovered = machine->answered > message->last_order;
    for (size_t i = 0; i < doctor->rule_count; i++) {
        doctor->running = i;
        if (doctor->rules[i]->judge_message && doctor->rules[i]->judge_message(doctor, message))
            break;
    }
    free(message);
}

/* The lines of one topic tell of one event; with no topic, each wording is one of its own. */
static bool alike(const struct message *a, const struct message *b)
{
    return a->failure.at.name == b->failure.at.name && a->reader == b->reader &&
           a->code == b->code && strcmp(a->topic, b->topic) == 0 &&
           (a->topic[0] || a->wording == b->wording);
}

static void add_repeat(struct message *first, const struct message *repeat)
{
    bool cited = false;

    for (size_t i = 0; i < first->failure.remark_count; i++)
        cited |= hash_wording(HASH_START, first->failure.remarks[i].text) == repeat->wording;
    if (!cited)
        failure_absorb(&first->failure, &repeat->failure);
    first->failure.count += repeat->wording == first->wording;
    first->failure.last_time = repeat->failure.last_time;
    first->last_order = repeat->last_order;
}

void messages_hold(const struct rule_input *input)
{
    const struct slot_state *state = input->state;
    const struct ifdtrace_event *note = input->record->call;
    const char *topic = ifdtrace_text(note, IFDTRACE_TOPIC);
    struct machine_state *machine = state->machine;
    struct message message = {.reader = state->slot->reader,
                              .code = ifdtrace_number(note, IFDTRACE_CODE),
                              .last_order = input->now.order,
                              .cause = state->cause,
                              .reader_gone = state->gone,
                              .after_control = machine->last_call == IFDTRACE_CONTROL};

    if (!is_selected(state, &input->now))
        return;
    copy_cut(message.topic, sizeof message.topic, topic ? topic : "");
    message.failure = failure_of(input);
    message.wording = hash_wording(HASH_START, message.failure.remarks[0].text);
    for (size_t i = 0; i < machine->message_count; i++) {
        if (alike(machine->messages[i], &message)) {
            add_repeat(machine->messages[i], &message);
            return;
        }
    }
    if (!machine->messages)
        machine->messages = must_alloc(MESSAGES_MAX * sizeof(struct message *));
    if (machine->message_count == MESSAGES_MAX) {
        judge(state->doctor, machine, machine->messages[0]);
        memmove(machine->messages, machine->messages + 1,
                --machine->message_count * sizeof(struct message *));
    }
    machine->messages[machine->message_count++] =
        memcpy(must_alloc(sizeof message), &message, sizeof message);
}

/* A message that only repeats another failure comes last, when that has its finding. */
void messages_finish(struct doctor *doctor, struct machine_state *machine)
{
    for (int last = 0; last <= 1; last++) {
        for (size_t i = 0; i < machine->message_count; i++) {
            struct message *message = machine->messages[i];
            if (message && (last || !message_is(message, TOPIC_CONSEQUENCE))) {
                judge(doctor, machine, message);
                machine->messages[i] = NULL;
            }
        }
    }
    free(machine->messages);
    machine->messages = NULL;
    machine->message_count = 0;
}
