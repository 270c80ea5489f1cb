#include "tests/unit/support/unit.h"

#include "decoder/base/base.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void **kept;
static size_t kept_count, kept_capacity;
static char *scratch_root;
static pid_t scratch_owner; /* not a child that a test forked */

static void *keep(void *memory)
{
    kept = must_grow(kept, &kept_capacity, kept_count + 1, sizeof(*kept));
    kept[kept_count++] = memory;
    return memory;
}

unsigned thorough(unsigned full)
{
    return getenv("IFDTRACE_THOROUGH") ? full : full / 10;
}

/* splitmix64 */
uint32_t random_below(uint64_t *seed, uint32_t below)
{
    uint64_t z = *seed += 0x9E3779B97F4A7C15U;

    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return (uint32_t)((z ^ z >> 31) % below);
}

void random_fill(uint64_t *seed, uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)random_below(seed, 256);
}

struct ifdtrace_bytes hex(const char *text)
{
    uint8_t *data = keep(must_alloc(strlen(text)));
    uint8_t *masked = keep(must_alloc(strlen(text)));
    struct ifdtrace_bytes bytes = bytes_of(data, 0);

    for (text += strspn(text, " "); *text; text += 2 + strspn(text + 2, " ")) {
        if (*text == 'X') {
            masked[bytes.size++] = 1;
            bytes.masked = masked;
            continue;
        }
        assert_true(hex_digit(text[0]) >= 0 && hex_digit(text[1]) >= 0);
        data[bytes.size++] = (uint8_t)(hex_digit(text[0]) * 16 + hex_digit(text[1]));
    }
    return bytes;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static void remove_scratch(void)
{
    if (getpid() == scratch_owner)
        nftw(scratch_root, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

static char *new_folder(const char *parent)
{
    char *path = keep(must_format("%s/ifdtrace-test-XXXXXX", parent));

    assert_non_null(mkdtemp(path));
    return path;
}

const char *scratch_folder(void)
{
    if (!scratch_root) {
        const char *parent = getenv("TMPDIR");
        scratch_root = new_folder(parent ? parent : "/tmp");
        scratch_owner = getpid();
        atexit(remove_scratch);
    }
    return new_folder(scratch_root);
}

const char *path_in(const char *folder, const char *name)
{
    return keep(must_format("%s/%s", folder, name));
}

const char *write_file(const char *folder, const char *name, const void *data, size_t size)
{
    const char *path = path_in(folder, name);
    FILE *file = fopen(path, "wb");

    assert_non_null(file);
    assert_int_equal(fwrite(data, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
    return path;
}

const char *write_text(const char *folder, const char *name, const char *text)
{
    return write_file(folder, name, text, strlen(text));
}

const char *read_file(const char *path, size_t *size)
{
    FILE *file = fopen(path, "rb");
    struct stat status;

    assert_non_null(file);
    assert_int_equal(fstat(fileno(file), &status), 0);
    char *data = keep(must_alloc((size_t)status.st_size + 1));
    const size_t got = fread(data, 1, (size_t)status.st_size, file);
    fclose(file);
    if (size)
        *size = got;
    return data;
}

void expect_part(const char *text, const char *part, bool wanted, const char *file, int line)
{
    if (text && (strstr(text, part) != NULL) == wanted)
        return;
    print_error("\"%s\" is %s:\n%.4000s\n", part, wanted ? "not in" : "in", text ? text : "NULL");
    _fail(file, line);
}
