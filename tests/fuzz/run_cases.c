/* Runs a fuzz target over each file of a folder, without libFuzzer. */
#include "decoder/base/base.h"
#include "tests/fuzz/fuzz.h"

#include <glob.h>
#include <stdio.h>
#include <sys/stat.h>

static void run_case(const char *path)
{
    FILE *file = fopen(path, "rb");
    struct stat status;

    REQUIRE(file && fstat(fileno(file), &status) == 0);
    const size_t size = (size_t)status.st_size;
    uint8_t *data = must_alloc(size);
    REQUIRE(fread(data, 1, size, file) == size);
    fclose(file);
    puts(path);
    LLVMFuzzerTestOneInput(data, size);
    free(data);
}

int main(int argc, char **argv)
{
    glob_t found;

    REQUIRE(argc == 2);
    char *pattern = must_format("%s/*", argv[1]);
    REQUIRE(glob(pattern, 0, NULL, &found) == 0);
    for (size_t i = 0; i < found.gl_pathc; i++)
        run_case(found.gl_pathv[i]);
    globfree(&found);
    free(pattern);
    return 0;
}
