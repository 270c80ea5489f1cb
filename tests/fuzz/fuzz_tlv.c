/* The input as BER-TLV, in the words of the application that its first byte picks. 58 is masked. */
#include "printable.h"

#include "decoder/base/base.h"
#include "decoder/explain/apdu/exchange.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t *masked = must_alloc(size + 1);
    struct out out = {0};
    struct details details = {.out = &out};
    size_t count = 1;

    while (applications[count])
        count++;
    for (size_t i = 0; i < size; i++)
        masked[i] = data[i] == 'X';

    const struct ifdtrace_bytes bytes =
        bytes_slice((struct ifdtrace_bytes){data, masked, size}, 1, SIZE_MAX);

    tree_is_likely(bytes);
    tree_list(applications[size ? data[0] % count : 0], 0, bytes, &details);
    REQUIRE(out.size <= 128 * size);
    details_close(&details);
    require_printable(&out);
    free(masked);
    return 0;
}
