/* The input as a smartcard_list.txt. */
#include "printable.h"

#include "decoder/explain/atr/words.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const uint8_t atr[] = {0x3B, 0x02, 0x14, 0x50};
    const int fd = memfd_create("list", 0);
    struct card_list *cards = card_list_new();
    struct out out = {0};
    struct details details = {.out = &out};
    char path[32];

    REQUIRE(write(fd, data, size) == (ssize_t)size);
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    setenv("IFDTRACE_CARD_LIST", path, 1);
    atr_say(bytes_of(atr, sizeof atr), cards, &out);
    atr_list(bytes_of(atr, sizeof atr), cards, &details);
    details_close(&details);
    require_printable(&out);
    card_list_free(cards);
    close(fd);
    return 0;
}
