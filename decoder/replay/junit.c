#include "decoder/replay/junit.h"

#include "decoder/base/base.h"
#include "decoder/base/output_file.h"

#include <stdlib.h>

static const char *const elements[JUNIT_RESULTS] = {
    [JUNIT_FAILED] = "failure", [JUNIT_ERROR] = "error", [JUNIT_SKIPPED] = "skipped"};

static void write_outcome(struct out *out, const char *element, const char *text)
{
    char *lines = must_copy(text), *rest = lines;
    const char *first = strsep(&rest, "\n");

    out_format(out, "    <%s message=\"", element);
    out_markup(out, first);
    out_text(out, "\">");
    for (const char *line = first; line && *line; line = strsep(&rest, "\n")) {
        out_markup(out, line);
        out_char(out, '\n');
    }
    out_format(out, "</%s>\n", element);
    free(lines);
}

void junit_case(struct junit *junit, const char *name, enum junit_result result, const char *text)
{
    struct out *out = &junit->cases;

    junit->counts[result]++;
    if (!junit->path)
        return;
    out_format(out, "  <testcase classname=\"%s\" name=\"", junit->suite);
    out_markup(out, name);
    out_text(out, result == JUNIT_PASSED ? "\"/>\n" : "\">\n");
    if (result != JUNIT_PASSED) {
        write_outcome(out, elements[result], text);
        out_text(out, "  </testcase>\n");
    }
}

static bool write_file(const struct junit *junit, size_t total)
{
    struct output_file file;
    struct out out;

    if (!output_file_open(&file, junit->path))
        return false;
    out_open(&out, file.fd);
    out_format(&out,
               "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
               "<testsuite name=\"%s\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" "
               "skipped=\"%zu\">\n",
               junit->suite, total, junit->counts[JUNIT_FAILED], junit->counts[JUNIT_ERROR],
               junit->counts[JUNIT_SKIPPED]);
    out_write(&out, junit->cases.data, junit->cases.size);
    out_text(&out, "</testsuite>\n");
    return output_file_close(&file, out_close(&out));
}

int junit_finish(struct junit *junit, int status)
{
    size_t total = 0;

    if (status == STATUS_TROUBLE && junit->counts[JUNIT_FAILED] + junit->counts[JUNIT_ERROR] == 0)
        junit_case(junit, "start", JUNIT_ERROR, "the test could not run; stderr has the reason");
    for (size_t i = 0; i < JUNIT_RESULTS; i++)
        total += junit->counts[i];
    const bool written = !junit->path || write_file(junit, total);
    out_close(&junit->cases);
    return written ? status : STATUS_TROUBLE;
}
