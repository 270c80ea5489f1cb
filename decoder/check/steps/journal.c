/* The last step, so that it has what pcscd logged during the others: its lines in the journal. */
#include "decoder/check/examination.h"

#include "trace/text/calendar.h"

#include <glob.h>
#include <inttypes.h>

#define MAX_LINES 2000
#define RECENT (3600 * US_PER_SECOND)

/* journalctl gives others their own messages, and no error. */
static bool may_read(void)
{
    glob_t files = {0};
    bool readable = geteuid() == 0;

    if (!readable && glob("/{run,var}/log/journal/*/system.journal", GLOB_BRACE, NULL, &files) == 0)
        for (size_t i = 0; i < files.gl_pathc; i++)
            readable |= access(files.gl_pathv[i], R_OK) == 0;
    globfree(&files);
    return readable;
}

static const char *time_option(struct pool *pool, const char *name, int64_t time)
{
    return pool_format(pool, "--%s=@%" PRId64, name, time < 0 ? 0 : time / US_PER_SECOND);
}

/* pcscd ends when it is idle, so the run before ours counts too. Those before that are history. */
static enum ending read_lines(struct examination *examination)
{
    const struct check_options *options = &examination->options;
    const bool last_run = options->since == INT64_MIN;
    struct pool *pool = &examination->pool;
    const char *words[12] = {
        "journalctl",
        "--quiet",
        "--no-pager",
        "--output=short-iso-precise",
        pool_format(pool, "--lines=%d", MAX_LINES),
        time_option(pool, "since", last_run ? examination->time - RECENT : options->since),
        "SYSLOG_IDENTIFIER=pcscd"};
    size_t count = 7;

    if (options->until < examination->time)
        words[count++] = time_option(pool, "until", options->until + US_PER_SECOND - 1);
    if (last_run) {
        words[count++] = "--boot";
        words[count++] = pool_format(pool, "_PID=%ld", examination->pid);
        words[count++] = pool_format(pool, "_PID=%ld", examination->earlier_pid);
    }
    return limited_command(options->seconds, words, examination->journal);
}

static int64_t count_lines(int fd)
{
    char data[8192];
    int64_t lines = 0;
    off_t at = 0;

    for (ssize_t size; (size = pread(fd, data, sizeof(data), at)) > 0; at += size)
        for (ssize_t i = 0; i < size; i++)
            lines += data[i] == '\n';
    return lines;
}

void examine_journal(struct examination *examination)
{
    struct facts *facts = examination->facts;

    if (examination->elsewhere)
        return;
    if (!under_systemd(examination) || !may_read()) {
        facts_unseen(facts, "pcscd's log%s",
                     under_systemd(examination) ? root_hint()
                                                : ", as systemd is not running there");
        return;
    }
    examination->journal = memory_file(examination->journal_path);
    const enum ending ending = examination->journal < 0 ? ENDED_BADLY : read_lines(examination);
    if (ending == ENDED_WELL)
        facts_add(facts, FACT_JOURNAL, NULL)->count = count_lines(examination->journal);
    else
        facts_unseen(facts, "all of pcscd's log: journalctl %s",
                     ending == ENDED_LATE ? "took too long" : "failed");
}
