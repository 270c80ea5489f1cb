#include "shim/log_hook.h"

#include "shim/host_log.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* The relocations that store a plain function address. */
#if defined __x86_64__
#define IS_ADDRESS(type) ((type) == R_X86_64_JUMP_SLOT || (type) == R_X86_64_GLOB_DAT)
#elif defined __i386__
#define IS_ADDRESS(type) ((type) == R_386_JMP_SLOT || (type) == R_386_GLOB_DAT)
#elif defined __aarch64__
#define IS_ADDRESS(type) ((type) == R_AARCH64_JUMP_SLOT || (type) == R_AARCH64_GLOB_DAT)
#elif defined __arm__
#define IS_ADDRESS(type) ((type) == R_ARM_JUMP_SLOT || (type) == R_ARM_GLOB_DAT)
#else
#define IS_ADDRESS(type) ((type) != (type))
#endif

#if UINTPTR_MAX > UINT32_MAX
#define RELOCATION_TYPE ELF64_R_TYPE
#define RELOCATION_SYMBOL ELF64_R_SYM
#else
#define RELOCATION_TYPE ELF32_R_TYPE
#define RELOCATION_SYMBOL ELF32_R_SYM
#endif

#define MAX_PLACES 4

struct image {
    const struct link_map *map;
    uintptr_t start, end;               /* of all its segments */
    uintptr_t sealed_start, sealed_end; /* of the pages that the loader made read-only */
};

static struct place {
    uintptr_t *address, original;
    bool sealed;
} places[MAX_PLACES];
static size_t place_count;
static host_log_function *pass_on;
static log_listener *listen_to;

static void *pointer_to(uintptr_t address)
{
    return (void *)address; // NOLINT(performance-no-int-to-ptr): ELF gives numbers
}

static uintptr_t page_of(uintptr_t address)
{
    return address - address % (uintptr_t)sysconf(_SC_PAGESIZE);
}

__attribute__((format(printf, 2, 3))) static void hooked_log_msg(int priority, const char *format,
                                                                 ...)
{
    char text[8192]; /* pcscd itself keeps 2048 */
    const int error = errno;
    va_list arguments;

    va_start(arguments, format);
    if (vsnprintf(text, sizeof(text), format, arguments) < 0)
        text[0] = '\0';
    va_end(arguments);
    const size_t length = strlen(text);
    errno = error;
    if (pass_on)
        pass_on(priority, "%s", text);
    if (priority >= HOST_LOG_ERROR)
        listen_to(priority, text);
    explicit_bzero(text, length);
}

static int measure(struct dl_phdr_info *info, size_t size, void *context)
{
    struct image *image = context;

    (void)size;
    if (info->dlpi_addr != image->map->l_addr || strcmp(info->dlpi_name, image->map->l_name) != 0)
        return 0;
    for (size_t i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &info->dlpi_phdr[i];
        const uintptr_t start = info->dlpi_addr + segment->p_vaddr, end = start + segment->p_memsz;
        if (segment->p_type == PT_LOAD) {
            image->start = image->end ? image->start : start;
            image->end = end;
        } else if (segment->p_type == PT_GNU_RELRO) {
            image->sealed_start = page_of(start);
            image->sealed_end = page_of(end);
        }
    }
    return 1;
}

static uintptr_t dynamic_value(const struct image *image, intptr_t tag)
{
    for (const ElfW(Dyn) *entry = image->map->l_ld; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_val;
    return 0;
}

/* glibc relocates these addresses in place; other loaders leave them as offsets. */
static const void *dynamic_table(const struct image *image, intptr_t tag)
{
    const uintptr_t address = dynamic_value(image, tag);

    return pointer_to(address && address < image->start ? address + image->map->l_addr : address);
}

static void find_in(const struct image *image, intptr_t table_tag, intptr_t size_tag, bool addends)
{
    const char *table = dynamic_table(image, table_tag), *names = dynamic_table(image, DT_STRTAB);
    const ElfW(Sym) *symbols = dynamic_table(image, DT_SYMTAB);
    const size_t size = table && names && symbols ? dynamic_value(image, size_tag) : 0;
    const size_t step = addends ? sizeof(ElfW(Rela)) : sizeof(ElfW(Rel));

    for (size_t at = 0; at + step <= size && place_count < MAX_PLACES; at += step) {
        ElfW(Rel) relocation;
        memcpy(&relocation, table + at, sizeof(relocation));
        if (!IS_ADDRESS(RELOCATION_TYPE(relocation.r_info)) ||
            strcmp(names + symbols[RELOCATION_SYMBOL(relocation.r_info)].st_name, "log_msg") != 0)
            continue;
        const uintptr_t address = image->map->l_addr + relocation.r_offset;
        uintptr_t *place = pointer_to(address);
        places[place_count++] = (struct place){
            place, *place, address >= image->sealed_start && address < image->sealed_end};
    }
}

static bool store(const struct place *place, uintptr_t value)
{
    void *page = pointer_to(page_of((uintptr_t)place->address));

    if (place->sealed && mprotect(page, 1, PROT_READ | PROT_WRITE) != 0)
        return false;
    __atomic_store_n(place->address, value, __ATOMIC_RELEASE);
    if (place->sealed)
        mprotect(page, 1, PROT_READ);
    return true;
}

/* It holds pcscd's function, or the driver's own stub for lazy binding, unless another was first.
 */
static const char *hook_places(const struct image *image)
{
    if (place_count == 0)
        return "the driver does not call log_msg";
    for (size_t i = 0; i < place_count; i++) {
        const uintptr_t original = places[i].original;
        if (!original ||
            (original != (uintptr_t)pass_on && (original < image->start || original >= image->end)))
            return "its log_msg is missing, or is hooked already";
    }
    for (size_t i = 0; i < place_count; i++)
        if (!store(&places[i], (uintptr_t)hooked_log_msg))
            return "its relocations cannot be changed";
    return NULL;
}

const char *log_hook_set(void *driver, log_listener *listener)
{
    struct image image = {0};
    void *own = dlsym(driver, "log_msg");

    if (dlinfo(driver, RTLD_DI_LINKMAP, &image.map) != 0 || !dl_iterate_phdr(measure, &image))
        return "the loader does not describe it";
    listen_to = listener;
    if (!(pass_on = host_log_msg()))
        memcpy(&pass_on, &own, sizeof(own));
    find_in(&image, DT_JMPREL, DT_PLTRELSZ, dynamic_value(&image, DT_PLTREL) == DT_RELA);
    find_in(&image, DT_RELA, DT_RELASZ, true);
    find_in(&image, DT_REL, DT_RELSZ, false);
    const char *cause = hook_places(&image);
    if (cause)
        log_hook_clear();
    return cause;
}

void log_hook_clear(void)
{
    for (; place_count > 0; place_count--) {
        const struct place *place = &places[place_count - 1];
        if (*place->address == (uintptr_t)hooked_log_msg)
            store(place, place->original);
    }
}
