/* The shim's configuration, and the dates of --since and --until: what people type. */
#include "decoder/base/when.h"
#include "shim/config.h"
#include "tests/fuzz/fuzz.h"

#include <ctype.h>
#include <string.h>

static void check_complaint(void *context, unsigned line, const char *cause)
{
    REQUIRE(*cause && line <= *(const size_t *)context);
}

/* In any encoding, these letters come in this order. */
static bool spells(const uint8_t *data, size_t size, const char *word)
{
    for (size_t i = 0; i < size && *word; i++)
        word += tolower(data[i]) == *word;
    return !*word;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct config config;
    char *text = strndup((const char *)data, size);
    struct span span;

    config_parse(&config, "/folder", data, size, check_complaint, &size);
    REQUIRE(config.mask != MASK_OFF || spells(data, size, "mask=off"));
    REQUIRE(config.trace_dir[0] == '/' && (!config.target[0] || config.target[0] == '/'));
    REQUIRE(config.max_file_size >= 1024 && config.max_total_size >= 1024);
    REQUIRE(text &&
            (when_parse(text, INT64_C(1797761472000000), &span) || span.first <= span.last));
    free(text);
    return 0;
}
