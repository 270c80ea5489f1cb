#include "decoder/check/check.h"

#include "decoder/base/base.h"
#include "decoder/check/examination.h"
#include "trace/text/calendar.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static const struct step {
    const char *name;
    void (*examine)(struct examination *examination);
    const char *object; /* of a step that runs in a child, as a hung device or process stalls it */
} steps[] = {
    {"pcscd", examine_pcscd, NULL},
    {"reader", examine_readers, "all of the readers"},
    {"card", examine_cards, "all of the cards and programs"},
    {"journal", examine_journal, NULL},
};

struct running_step {
    const struct step *step;
    struct examination *examination;
};

static void examine_in_child(void *context)
{
    const struct running_step *running = context;

    running->step->examine(running->examination);
}

static void examine_in_time(struct examination *examination, const struct step *step)
{
    const unsigned seconds = examination->options.seconds;
    const enum ending ending =
        limited_run(seconds, examine_in_child, &(struct running_step){step, examination});

    if (ending == ENDED_LATE)
        facts_unseen(examination->facts, "%s in %u s", step->object, seconds);
    else if (ending == ENDED_BADLY)
        facts_unseen(examination->facts, "%s: the step failed", step->object);
}

static void take_step(struct examination *examination, const struct step *step)
{
    const struct check_options *options = &examination->options;
    struct facts *facts = examination->facts;
    const size_t first = facts->count;
    struct ifdtrace_event note;

    if (step->object)
        examine_in_time(examination, step);
    else
        step->examine(examination);
    for (size_t i = first; i < facts->count; i++) {
        fact_scrub(&facts->items[i], &examination->scrubber);
        fact_to_note(&facts->items[i], &note);
        if (options->tell)
            options->tell(options->context, step->name, facts->items[i].topic, &note);
    }
}

static void find_socket(struct examination *examination)
{
    const struct sysroot *tree = &examination->survey.tree;
    const char *named = getenv("PCSCLITE_CSOCK_NAME");
    const char *own = path_join(tree->pool, examination->survey.service.ipc_folder, "pcscd.comm");
    const char *resolved = sysroot_resolve(tree, own);

    examination->socket = named ? named : sysroot_outside(tree, resolved ? resolved : own);
    examination->elsewhere = named && !examination->options.root &&
                             !sysroot_same(tree, sysroot_locate(tree, named), own);
}

struct examination *check_machine(const struct check_options *options)
{
    struct examination *examination = must_alloc(sizeof(*examination));
    examination->options = *options;
    examination->time = clock_us(CLOCK_REALTIME);
    examination->journal = -1;
    examination->gathered = shared_alloc(sizeof(*examination->gathered));
    examination->facts = &examination->gathered->facts;
    scrub_add_local(&examination->scrubber);
    survey_make(&examination->survey, &examination->pool, options->root, NULL);
    if (!examination->survey.service.user) { /* it did not get past a wrong root */
        message("%s", examination->survey.error);
        check_free(examination);
        return NULL;
    }
    find_socket(examination);
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        take_step(examination, &steps[i]);
    return examination;
}

void check_free(struct examination *examination)
{
    if (!examination)
        return;
    if (examination->journal >= 0)
        close(examination->journal);
    munmap(examination->gathered, sizeof(*examination->gathered));
    scrub_free(&examination->scrubber);
    pool_free(&examination->pool);
    free(examination);
}
