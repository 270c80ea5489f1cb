#include "decoder/import/import.h"

#include "decoder/base/base.h"
#include "decoder/import/story.h"

#include <inttypes.h>
#include <stdlib.h>

#define HOW_TO_CAPTURE                                                                             \
    "record a trace with 'ifdtrace install', or stop pcscd and capture its log with "              \
    "'sudo pcscd --foreground --debug --apdu > pcscd.log'"

struct importer {
    struct story story;
    char *file;
    struct told *given;
    bool log_ended, ended, had_event;
};

bool import_claims(const char *line)
{
    return apdu4j_format.role(line + strspn(line, " \t"), NULL, false) == ROLE_PROOF;
}

struct importer *import_open(struct text_source *source, const char *file)
{
    struct importer *importer = must_alloc(sizeof(*importer));

    importer->story.paste.lines.source = source;
    importer->file = must_copy(file);
    return importer;
}

static void take_entry(struct importer *importer)
{
    struct story *story = &importer->story;
    const struct entry *entry = paste_peek(&story->paste, 0);

    if (!entry) {
        story_break(story, false);
        importer->log_ended = true;
        return;
    }
    if (story->header.size == 0)
        header_add(&story->header, "imported", story->paste.format->name);
    story_enter(story, entry);
    story->paste.format->take(story, entry);
    paste_drop(&story->paste);
}

static const char *why_unusable(const struct paste *paste)
{
    if (paste->format)
        return "this log shows no exchange with a card and no error; " HOW_TO_CAPTURE;
    if (paste->has_trace)
        return "other text stands before the trace in it; remove all above '# ifdtrace'";
    return "neither a trace nor a log of pcscd, OpenSC or apdu4j; " HOW_TO_CAPTURE;
}

static enum ifdtrace_read finish(struct importer *importer, uint64_t *line, const char **cause)
{
    const struct paste *paste = &importer->story.paste;
    const struct trouble *error = &paste->lines.error;

    if (importer->ended || (importer->had_event && !error->cause))
        return IFDTRACE_READ_END;
    importer->ended = true;
    *line = error->line;
    *cause = error->cause ? error->cause : why_unusable(paste);
    return IFDTRACE_READ_ERROR;
}

enum ifdtrace_read import_next(struct importer *importer, struct ifdtrace_event *event,
                               uint64_t *line, const char **cause)
{
    struct story *story = &importer->story;
    struct trouble *damage = &story->paste.lines.damage;

    free(importer->given);
    importer->given = NULL;
    while (story->told.count == 0 && !importer->log_ended)
        take_entry(importer);

    const struct told *next = queue_peek(&story->told, 0);
    if (damage->cause && (next ? next->line >= damage->line : importer->had_event)) {
        *line = damage->line;
        *cause = damage->cause;
        damage->cause = NULL;
        return IFDTRACE_READ_DAMAGE;
    }
    if (!next)
        return finish(importer, line, cause);
    importer->given = queue_pop(&story->told);
    importer->had_event = true;
    *event = next->event;
    *line = next->line;
    return IFDTRACE_READ_EVENT;
}

const struct header *import_header(const struct importer *importer)
{
    return &importer->story.header;
}

void import_close(struct importer *importer, bool report)
{
    struct story *story = &importer->story;
    const struct paste *paste = &story->paste;

    if (report && paste->format)
        message("%s: %s; %" PRIu64 " of %" PRIu64 " lines understood", importer->file,
                paste->format->title, paste->understood, paste->lines.count);
    story_break(story, false);
    queue_free(&story->told);
    dump_free(&story->atr);
    paste_free(&story->paste);
    free(importer->given);
    free(importer->file);
    free(importer);
}
