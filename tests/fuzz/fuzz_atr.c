/* The input as an ATR, and as the text of one. */
#include "printable.h"

#include "decoder/base/base.h"
#include "decoder/explain/atr/words.h"

static void explain_atr(struct ifdtrace_bytes bytes)
{
    static struct card_list *cards;
    struct out out = {0};
    struct details details = {.out = &out};
    struct atr atr;

    if (!cards)
        cards = card_list_new();

    const bool sound = atr_parse(bytes, &atr);

    REQUIRE(!sound || (bytes.size == atr.expected_size && bytes.size <= ATR_MAX_SIZE));
    atr_explain_faults(&atr, &out);
    REQUIRE(sound == (out.size == 0));
    atr_say(bytes, cards, &out);
    REQUIRE(atr_list(bytes, cards, &details) == sound);
    details_close(&details);
    require_printable(&out);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = memcpy(must_alloc(size + 1), data, size);
    uint8_t typed[ATR_TEXT_MAX_BYTES];
    size_t typed_size;

    if (atr_from_text(text, typed, &typed_size) == NULL)
        explain_atr(bytes_of(typed, typed_size));
    else
        explain_atr(bytes_of(data, size));
    free(text);
    return 0;
}
