#include "decoder/doctor/findings.h"

#include "decoder/base/base.h"
#include "decoder/doctor/knowledge/known_readers.h"
#include "decoder/explain/explain.h"
#include "trace/text/strings.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#define MESSAGE_SIZE 1024
#define OLDEST_LIBCCID "1.4.29" /* in use; what it works round is no longer met */

/* Takes the text out of `words`, and keeps the lines of each file in their order. */
static void add_evidence(struct finding *finding, struct evidence evidence, struct out *words)
{
    struct evidence *all = finding->evidence;
    size_t at = finding->evidence_count;
    bool wanted = at < DOCTOR_MAX_EVIDENCE;

    for (size_t i = 0; i < finding->evidence_count; i++)
        wanted = wanted && (all[i].file != evidence.file || all[i].line != evidence.line);
    if (wanted) {
        for (; at > 0 && all[at - 1].file == evidence.file && all[at - 1].line > evidence.line;
             at--)
            all[at] = all[at - 1];
        all[at] = evidence;
        all[at].text = must_copy(out_string(words));
        finding->evidence_count++;
    }
    out_close(words);
}

static struct evidence evidence_at(const struct summary *summary, uint64_t line)
{
    return (struct evidence){summary->file, line, summary->line, summary->time, NULL};
}

void entry_cite(struct entry *entry, const struct summary *summary)
{
    struct out words = {0};

    if (!summary || !summary->order || entry->finding.evidence_count == DOCTOR_MAX_EVIDENCE)
        return;
    summary_line(summary, &words);
    add_evidence(&entry->finding, evidence_at(summary, summary->line), &words);
}

static void cite_remark(struct finding *finding, const struct summary *at,
                        const struct remark *remark)
{
    struct evidence evidence = evidence_at(at, remark->line);
    struct out words = {0};

    if (remark->file != at->file || remark->line < at->line || remark->name != at->name)
        evidence = (struct evidence){remark->file, remark->line, remark->line, at->time, NULL};
    summary_quote(&(struct summary){.name = remark->name, .detail = IFDTRACE_UNKNOWN}, remark->text,
                  &words);
    add_evidence(finding, evidence, &words);
}

/* The failure itself shows in full: the call, the driver's messages and the return. */
static void cite_place(struct entry *entry, const struct claim *claim)
{
    const struct summary *at = claim_place(claim);
    struct out call = {0}, outcome = {0};
    char who[CLIENT_WORDS_SIZE];

    for (size_t i = 0; claim->failure && i < claim->failure->remark_count; i++)
        cite_remark(&entry->finding, at, &claim->failure->remarks[i]);
    if (!at->reply_line || at->result == IFDTRACE_UNKNOWN) {
        entry_cite(entry, at);
        return;
    }
    summary_call(at, &call);
    if (summary_has_program(at))
        out_format(&call, " by %s", summary_program(at, "", who));
    add_evidence(&entry->finding, evidence_at(at, at->line), &call);
    out_text(&outcome, "result: ");
    summary_outcome(at, &outcome);
    add_evidence(&entry->finding, evidence_at(at, at->reply_line), &outcome);
    entry->finding.line = at->reply_line;
}

static void cite_all(struct entry *entry, const struct claim *claim)
{
    const uint64_t order = claim_place(claim)->order;

    for (size_t i = 0; i < CLAIM_MAX_CONTEXT; i++)
        if (claim->context[i] && claim->context[i]->order < order)
            entry_cite(entry, claim->context[i]);
    cite_place(entry, claim);
    for (size_t i = 0; i < CLAIM_MAX_CONTEXT; i++)
        if (claim->context[i] && claim->context[i]->order > order)
            entry_cite(entry, claim->context[i]);
}

/* A USB id is sure; a name may be that of several models. */
static const struct known_reader *known_fault(const struct reader *reader,
                                              const struct claim *claim)
{
    const bool has_id = claim->device && string_after(claim->device, "usb:");
    const struct known_reader *row = NULL;
    char speed[SPEED_SIZE];
    const bool slow_card = claim->failure && claim->failure->atr.head_size > 0 &&
                           !failure_describe_speed(claim->failure, speed);

    do
        row = has_id ? known_reader_by_device(claim->device, claim->reader_symptoms, row)
                     : known_reader_by_name(reader->name, claim->reader_symptoms, row);
    while (row && (reader_fault_fixed(row->fault, OLDEST_LIBCCID) ||
                   (slow_card && (row->fault->symptoms & READER_WITH_FAST_CARDS))));
    return row;
}

void entry_advise(struct entry *entry, const struct remedy *remedy,
                  const struct known_reader *known)
{
    struct finding *finding = &entry->finding;

    free(finding->cause);
    free(finding->advice);
    finding->cause = known ? must_format("%s This reader, the %s, has a known fault that fits: %s",
                                         remedy->cause, known->name, known->fault->text)
                           : must_copy(remedy->cause);
    finding->advice =
        known ? must_format("%s If that does not help: %s", known->fault->remedy, remedy->advice)
              : must_copy(remedy->advice);
}

static char *reason_in(const struct failure *failure)
{
    const char *text = failure ? failure_reason(failure) : NULL;
    struct out safe = {0};

    out_safe(&safe, text ? explain_driver_reason(text) : "");
    while (safe.size > 0 && strchr(".! ", safe.data[safe.size - 1]))
        safe.size--;
    return out_take(&safe);
}

static struct entry *new_entry(struct findings *findings, const struct reader *reader,
                               const char *rule, const struct claim *claim)
{
    const struct summary *at = claim_place(claim);
    struct entry *entry = must_alloc(sizeof *entry);

    *entry = (struct entry){
        .finding = {.rule = rule,
                    .severity = SEVERITY_WARNING,
                    .client = at->client,
                    .sure = !claim->doubt,
                    .reader = reader,
                    .file = at->file,
                    .line = at->line,
                    .time = at->time,
                    .last_time = at->time},
        .order = at->order,
        .cause = claim->remedy->cause,
        .doubt = claim->doubt,
        .of_a_fact = at->name == IFDTRACE_FACT,
        .said = reason_in(claim->failure),
        .variant = claim->variant,
        .next = findings->by_reader[reader->index],
    };
    if (claim->follows && claim->follows->order <= at->order)
        entry->finding.follows = &claim->follows->finding;
    entry_advise(entry, claim->remedy, known_fault(reader, claim));
    cite_all(entry, claim);
    findings->by_reader[reader->index] = entry;
    GROWN(findings->entries, findings->capacity, findings->count) = entry;
    findings->count++;
    return entry;
}

struct entry *findings_add(struct findings *findings, const struct reader *reader, const char *rule,
                           enum severity severity, const struct claim *claim)
{
    const uint64_t count = claim->count ? claim->count : claim->failure ? claim->failure->count : 1;
    const int64_t time = claim->failure ? claim->failure->last_time : claim->at->time;

    struct entry *entry = GROWN(findings->by_reader, findings->reader_capacity, reader->index);
    while (entry && (entry->finding.rule != rule || entry->cause != claim->remedy->cause ||
                     entry->variant != claim->variant))
        entry = entry->next;
    if (!entry && findings->count == DOCTOR_MAX_FINDINGS) {
        findings->left_out += count;
        return NULL;
    }
    if (!entry)
        entry = new_entry(findings, reader, rule, claim);
    if (severity == SEVERITY_ERROR)
        entry->finding.severity = severity;
    entry->finding.count += count;
    entry->last_order = claim_place(claim)->order;
    if (time > entry->finding.last_time)
        entry->finding.last_time = time;
    return entry;
}

bool findings_on_machine(const struct findings *findings, const struct machine *machine,
                         const char *rule)
{
    for (size_t i = 0; i < findings->count; i++) {
        const struct entry *entry = findings->entries[i];
        if (entry->finding.reader->machine == machine &&
            (rule ? strcmp(entry->finding.rule, rule) == 0
                  : !entry->of_a_fact || entry->finding.severity == SEVERITY_ERROR))
            return true;
    }
    return false;
}

static void say_call(const struct summary *at, struct out *words)
{
    /* A command's capitals set it off; the name of another call needs quotes. */
    const char *quote = at->name < IFDTRACE_DRIVER_LOG && !at->meaning.has_header ? "'" : "";

    if (at->name == IFDTRACE_TRANSMIT_TO_ICC && at->tx_size == 0) {
        out_text(words, words->size ? "a" : "A");
        out_text(words, " command that the input does not show");
        return;
    }
    out_text(words, quote);
    summary_call(at, words);
    out_text(words, quote);
}

void entry_say(struct entry *entry, const struct summary *at, const char *format, va_list arguments)
{

    char text[MESSAGE_SIZE];
    struct out words = {0};

    vsnprintf(text, sizeof text, format, arguments);
    for (const char *rest = text, *after; *rest; rest = after) {
        const size_t before = words.size;
        if (at->name == IFDTRACE_DRIVER_LOG &&
            (after = string_after(rest, "{call} gave {outcome}"))) {
            out_format(&words, "the driver said \"%s\"", entry->said);
        } else if ((after = string_after(rest, "{call}"))) {
            say_call(at, &words);
        } else if ((after = string_after(rest, "{outcome}"))) {
            summary_outcome(at, &words);
            out_text(&words, words.size == before ? "an error" : "");
        } else if ((after = string_after(rest, "{said}"))) {
            out_format(&words, "\"%s\"", entry->said);
        } else {
            out_char(&words, *rest);
            after = rest + 1;
        }
    }
    if (entry->doubt)
        out_format(&words, " This is not sure. %s", entry->doubt);
    char *sentence = out_take(&words);
    sentence[0] = (char)toupper((unsigned char)sentence[0]);
    free(entry->finding.message);
    entry->finding.message = sentence;
}

static size_t depth_of(const struct finding *finding)
{
    size_t depth = 0;

    while ((finding = finding->follows))
        depth++;
    return depth;
}

static int compare_entries(const void *left, const void *right)
{
    const struct entry *one = *(struct entry *const *)left, *other = *(struct entry *const *)right;
    const struct finding *a = &one->finding, *b = &other->finding;
    const int orders[] = {COMPARE(a->reader->machine->index, b->reader->machine->index),
                          COMPARE(one->order, other->order), COMPARE(depth_of(a), depth_of(b)),
                          COMPARE(a->reader->index, b->reader->index),
                          COMPARE(a->severity, b->severity)};

    for (size_t i = 0; i < COUNT_OF(orders); i++)
        if (orders[i])
            return orders[i];
    return strcmp(a->rule, b->rule);
}

void findings_sort(struct findings *findings, struct diagnosis *diagnosis)
{
    if (findings->count > 1)
        qsort(findings->entries, findings->count, sizeof(struct entry *), compare_entries);
    findings->sorted =
        must_resize(findings->sorted, findings->count + 1, sizeof(const struct finding *));
    for (size_t i = 0; i < findings->count; i++)
        findings->sorted[i] = &findings->entries[i]->finding;
    diagnosis->findings = findings->sorted;
    diagnosis->count = findings->count;
    diagnosis->left_out = findings->left_out;
}

void findings_free(struct findings *findings)
{
    for (size_t i = 0; i < findings->count; i++) {
        const struct finding *finding = &findings->entries[i]->finding;
        for (size_t j = 0; j < finding->evidence_count; j++)
            free(finding->evidence[j].text);
        free(finding->message);
        free(finding->cause);
        free(finding->advice);
        free(findings->entries[i]->said);
        free(findings->entries[i]);
    }
    free(findings->entries);
    free(findings->by_reader);
    free(findings->sorted);
}
