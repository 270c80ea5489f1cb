#include "tests/fuzz/import_log.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return import_log("P:1; T:0x2 10:11:12.000 called\n", data, size);
}
