/* The second step: each reader that the machine has, and what keeps it from pcscd. */
#include "decoder/check/examination.h"

#include "decoder/check/system/access.h"
#include "decoder/check/system/attached.h"
#include "decoder/check/system/processes.h"
#include "decoder/doctor/knowledge/known_readers.h"

#include <errno.h>
#include <stdlib.h>

#define NUMBERS_SIZE 6   /* " 00 00": the reader's among those of its driver, and the slot's */
#define LONGEST_NAME 121 /* pcscd cuts the rest */
#define NOBODY ((size_t)-1)
#define IGNORE_VARIABLE "PCSCLITE_FILTER_IGNORE_READER_NAMES="

struct readers {
    struct examination *examination;
    const struct sysroot *tree;
    struct attached_list attached;
    struct rights rights;
    size_t owner[PCSC_MAX_READERS]; /* for each name that pcscd lists, its place in `attached` */
};

static bool is_pcscd(const struct readers *readers, const struct process *process)
{
    const long pid = readers->examination->pid;

    return string_equal(process->program, "pcscd") && (pid == 0 || pid == process->pid);
}

static bool has_pcscd(const struct readers *readers, const struct processes *processes)
{
    for (size_t i = 0; i < processes->count; i++)
        if (is_pcscd(readers, &processes->items[i]))
            return true;
    return false;
}

/* Several programs can have one USB device open, each for its own interface. */
static struct processes find_holders(const struct readers *readers, const struct attached *reader)
{
    if (!reader->node || (reader->port && !string_equal(reader->bound, "usbfs")))
        return (struct processes){0};
    return processes_with_device(readers->tree, reader->node);
}

/* As far as can be seen. It decides between two readers of one name. */
static bool is_free_for_pcscd(const struct readers *readers, const struct attached *reader)
{
    const struct processes holders = find_holders(readers, reader);

    return has_pcscd(readers, &holders) ||
           (holders.count == 0 && (!reader->port || string_equal(reader->bound, "usbfs")));
}

/* pcscd's options can take the interface and the serial number from a name, and add to it. */
static bool name_fits(const char *listed, const struct attached *reader, bool exactly)
{
    const char *name = exactly ? reader->full_name : reader->name;
    const size_t length = strnlen(name, LONGEST_NAME);

    return reader->entry && strncmp(listed, name, length) == 0 &&
           (exactly ? strlen(listed) == length + NUMBERS_SIZE : listed[length] == ' ');
}

static size_t first_slot(const struct readers *readers, size_t index)
{
    for (size_t i = 0; i < readers->examination->answer.reader_count; i++)
        if (readers->owner[i] == index)
            return i;
    return NOBODY;
}

/* The slots of one reader differ in their last two digits. */
static void claim_slots(struct readers *readers, size_t index, const char *listed)
{
    const struct pcsc_answer *answer = &readers->examination->answer;
    const size_t length = strlen(listed);

    for (size_t i = 0; i < answer->reader_count; i++)
        if (readers->owner[i] == NOBODY && strlen(answer->readers[i].name) == length &&
            strncmp(answer->readers[i].name, listed, length > 2 ? length - 2 : length) == 0)
            readers->owner[i] = index;
}

static void match_names(struct readers *readers, bool exactly, bool only_free)
{
    const struct pcsc_answer *answer = &readers->examination->answer;

    for (size_t index = 0; index < readers->attached.count; index++) {
        const struct attached *reader = &readers->attached.items[index];
        for (size_t i = 0; i < answer->reader_count && first_slot(readers, index) == NOBODY; i++)
            if (readers->owner[i] == NOBODY &&
                name_fits(answer->readers[i].name, reader, exactly) &&
                (!only_free || is_free_for_pcscd(readers, reader)))
                claim_slots(readers, index, answer->readers[i].name);
    }
}

static struct subject subject_of(size_t index, size_t slot, const char *name, const char *device)
{
    struct subject subject = {.lun = (uint32_t)(index << 16 | slot)};

    copy_cut(subject.name, sizeof(subject.name), name);
    copy_cut(subject.device, sizeof(subject.device), device);
    return subject;
}

static const char *usb_place(const struct readers *readers, const struct attached *reader)
{
    return pool_format(readers->tree->pool, "USB %04lx:%04lx at %s", reader->id.vendor,
                       reader->id.product, reader->port);
}

/* The doctor reports those that remain. */
static void tell_mended_faults(struct facts *facts, const struct attached *reader,
                               const struct subject *subject)
{
    for (const struct known_reader *known = NULL;
         (known = known_reader_by_device(reader->device, READER_ANY_SYMPTOM, known));)
        if (reader_fault_fixed(known->fault, reader->entry->version))
            facts_tell(facts, FACT_FAULT_MENDED, subject, "%s", known->fault->text);
}

static void tell_usb(const struct readers *readers, const struct attached *reader,
                     const struct subject *subject)
{
    struct facts *facts = readers->examination->facts;
    const char *firmware = usb_attribute(readers->tree, reader->port, "bcdDevice");
    const char *status = usb_attribute(readers->tree, reader->port, "power/runtime_status");
    const struct ifdtrace_bytes descriptor = reader->interface.descriptor;

    struct fact *fact = facts_tell(facts, FACT_ATTACHED, subject, "%s", usb_place(readers, reader));
    if (firmware)
        fact->code = strtol(firmware, NULL, 16) & 0xFFFF;
    if (descriptor.size > 0) {
        fact = facts_add(facts, FACT_DESCRIPTOR, subject);
        fact->protocol = reader->interface.protocol;
        fact_set_dump(fact, descriptor.data, descriptor.size);
    }
    if (string_equal(usb_attribute(readers->tree, reader->port, "power/control"), "auto"))
        facts_tell(facts, FACT_AUTOSUSPEND, subject, "%s", status ? status : "");
    if (reader->entry)
        fact_set_program(facts_tell(facts, FACT_DRIVER, subject, "%s",
                                    reader->entry->version ? reader->entry->version : ""),
                         IFDTRACE_UNKNOWN, reader->entry->name);
    if (reader->entry && usb_is_class_driver(reader->entry))
        tell_mended_faults(facts, reader, subject);
}

static void tell_holders(const struct readers *readers, const struct attached *reader,
                         const struct subject *subject)
{
    struct facts *facts = readers->examination->facts;
    const struct processes holders = find_holders(readers, reader);
    const bool claimed = string_equal(reader->bound, "usbfs");
    /* Without pcscd's list, others may just have it open beside pcscd. */
    const bool harmless =
        !readers->examination->answer.has_list && (!reader->port || has_pcscd(readers, &holders));

    if (reader->bound && !claimed)
        fact_set_program(facts_add(facts, FACT_KERNEL_DRIVER, subject), IFDTRACE_UNKNOWN,
                         reader->bound);
    for (size_t i = 0; i < holders.count && !harmless; i++)
        if (!is_pcscd(readers, &holders.items[i]))
            fact_set_program(facts_add(facts, FACT_HELD, subject), holders.items[i].pid,
                             holders.items[i].program);
    if (!claimed || holders.count > 0)
        return;
    /* Without pcscd's list, it may be pcscd that holds it. */
    if (readers->examination->answer.has_list)
        facts_add(facts, FACT_CLAIMED, subject);
    facts_tell(facts, FACT_UNSEEN, subject, "which process has %s open%s", reader->node,
               root_hint());
}

static void tell_access(const struct readers *readers, const char *node,
                        const struct subject *subject)
{
    struct facts *facts = readers->examination->facts;
    struct stat status;
    const int error = sysroot_stat(readers->tree, node, &status);

    if (error == ENOENT)
        facts_tell(facts, FACT_NODE_MISSING, subject, "%s", node);
    else if (error || !readers->rights.known)
        facts_tell(facts, FACT_UNSEEN, subject, "whether pcscd may open %s", node);
    else if (!rights_allow(&readers->rights, readers->tree, node, &status))
        facts_tell(facts, FACT_NODE_DENIED, subject,
                   "%s: it has uid %u, gid %u and mode %04o, and pcscd runs with uid %u", node,
                   (unsigned)status.st_uid, (unsigned)status.st_gid, status.st_mode & 07777U,
                   (unsigned)readers->rights.uid);
}

/* udev keeps a device's properties in a file that is named after its numbers. */
static bool udev_ignores(const struct sysroot *tree, const struct attached *reader)
{
    const char *numbers = reader->port ? usb_attribute(tree, reader->port, "dev") : NULL;
    struct text rest = text_of(""), line;

    if (numbers)
        sysroot_read(tree, pool_format(tree->pool, "/run/udev/data/c%s", numbers), SYSROOT_MAX_TEXT,
                     &rest);
    while (text_take_line(&rest, &line))
        if (text_equal(text_trim(line), text_of("E:PCSCLITE_IGNORE=1")))
            return true;
    return false;
}

static bool filter_ignores(const struct readers *readers, const struct attached *reader)
{
    const struct text variables = process_file(readers->tree, readers->examination->pid, "environ");

    for (size_t at = 0; at < variables.size; at += strlen(variables.data + at) + 1) {
        const char *value = string_after(variables.data + at, IGNORE_VARIABLE);
        char *rest = value ? pool_format(readers->tree->pool, "%s", value) : NULL;
        for (const char *part; (part = strsep(&rest, ":"));)
            if (part[0] && strstr(reader->full_name, part))
                return true;
    }
    return false;
}

static void tell_obstacles(const struct readers *readers, const struct attached *reader,
                           const struct subject *subject)
{
    struct facts *facts = readers->examination->facts;
    const char *ignored = udev_ignores(readers->tree, reader) ? "udev's PCSCLITE_IGNORE"
                          : filter_ignores(readers, reader)
                              ? "PCSCLITE_FILTER_IGNORE_READER_NAMES in its environment"
                              : NULL;

    if (ignored) {
        facts_tell(facts, FACT_IGNORED, subject, "%s", ignored);
        return;
    }
    if (!reader->entry)
        facts_add(facts, FACT_NO_DRIVER, subject);
    if (reader->blocked)
        facts_add(facts, FACT_USB_BLOCKED, subject);
    tell_holders(readers, reader, subject);
    if (reader->entry && reader->node)
        tell_access(readers, reader->node, subject);
    if (readers->examination->answer.has_list)
        facts_add(facts, FACT_UNLISTED, subject);
}

static void tell_slots(const struct readers *readers, size_t index, const char *device)
{
    struct examination *examination = readers->examination;

    for (size_t i = 0, slot = 0; i < examination->answer.reader_count; i++) {
        if (readers->owner[i] != index)
            continue;
        struct subject *subject = &examination->gathered->listed[i];
        *subject = subject_of(index, slot++, examination->answer.readers[i].name, device);
        facts_add(examination->facts, FACT_LISTED, subject);
    }
}

static void tell_reader(const struct readers *readers, size_t index)
{
    const struct examination *examination = readers->examination;
    const struct attached *reader = &readers->attached.items[index];
    const size_t slot = first_slot(readers, index);
    const struct subject subject = subject_of(
        index, 0, slot == NOBODY ? reader->full_name : examination->answer.readers[slot].name,
        reader->device);

    if (reader->no_interface && slot == NOBODY) {
        facts_tell(examination->facts, FACT_NO_INTERFACE, &subject, "%s",
                   usb_place(readers, reader));
        return;
    }
    examination->gathered->unrecorded |= reader->entry && !entry_is_wrapped(reader->entry);
    if (reader->port)
        tell_usb(readers, reader, &subject);
    else if (reader->entry)
        facts_tell(examination->facts, FACT_CONFIGURED, &subject, "%s:%u",
                   reader->entry->document->path, reader->entry->line);
    if (slot == NOBODY)
        tell_obstacles(readers, reader, &subject);
    else
        tell_slots(readers, index, reader->device);
}

void examine_readers(struct examination *examination)
{
    const struct pcsc_answer *answer = &examination->answer;
    struct readers readers = {.examination = examination, .tree = &examination->survey.tree};
    size_t count = answer->reader_count;
    const int error =
        examination->elsewhere ? 0 : attached_find(&examination->survey, &readers.attached);

    readers.rights = rights_of_pcscd(&examination->survey, examination->pid);
    for (size_t i = 0; i < answer->reader_count; i++)
        readers.owner[i] = NOBODY;
    for (unsigned pass = 0; pass < 4; pass++)
        match_names(&readers, pass < 2, pass % 2 == 0);
    for (size_t index = 0; index < readers.attached.count; index++) {
        tell_reader(&readers, index);
        count += !readers.attached.items[index].no_interface;
    }
    for (size_t i = 0, index = readers.attached.count; i < answer->reader_count; i++) {
        if (readers.owner[i] != NOBODY)
            continue;
        claim_slots(&readers, index, answer->readers[i].name);
        tell_slots(&readers, index++, "");
    }
    if (error)
        facts_unseen(examination->facts, "the USB devices: " USB_DEVICES ": %s", strerror(error));
    if (!answer->has_list)
        facts_unseen(examination->facts, "which readers pcscd has");
    if (count == 0 && (answer->has_list || !(error || examination->elsewhere)))
        facts_add(examination->facts, FACT_NO_READER, NULL);
}
