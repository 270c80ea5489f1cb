#include "tests/fuzz/import_log.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return import_log("a.c:1:main() ready\n", data, size);
}
