#include "decoder/import/import.h"

#include <stdlib.h>

struct importer {
    struct header header;
    bool done;
};

struct importer *import_open(struct text_source *source, const char *file)
{
    (void)source;
    (void)file;
    return calloc(1, sizeof(struct importer));
}

enum ifdtrace_read import_next(struct importer *importer, struct ifdtrace_event *event,
                               uint64_t *line, const char **cause)
{
    (void)event;
    if (importer->done)
        return IFDTRACE_READ_END;
    importer->done = true;
    *line = 1;
    *cause = "not a trace, and nothing usable in it; record with ifdtrace install";
    return IFDTRACE_READ_ERROR;
}

const struct header *import_header(const struct importer *importer)
{
    return &importer->header;
}

void import_close(struct importer *importer, bool report)
{
    (void)report;
    free(importer);
}
