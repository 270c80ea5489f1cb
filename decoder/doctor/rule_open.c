/* open-failed: pcscd tries every interface of a USB device, and one that opens is enough. */
#include "decoder/doctor/practice.h"

#define SAME_ATTEMPT (60 * US_PER_SECOND)

static const struct remedy held = {
    "Likely a kernel driver or another program holds the reader.",
    "Stop what else talks to it: GnuPG (`gpgconf --kill scdaemon`, and `disable-ccid` in "
    "scdaemon.conf), a virtual machine or a second pcscd. If `lsusb -t` shows a kernel driver on "
    "it, such as pn533, unload and blacklist that module. Then plug the reader in again."};
static const struct remedy forbidden = {
    "Likely pcscd has no permission to open the device.",
    "Check the owner and mode of the device with `ls -l`. From 2.4.0 pcscd runs as the user pcscd "
    "and needs the driver's udev rule; in a container, pass the device in. Then plug the reader "
    "in again."};
static const struct remedy hung = {
    "Likely the reader has hung: it is there, but does not answer.",
    "Unplug the reader for ten seconds and plug it in without a hub. Look for USB errors in "
    "`dmesg`; for a serial reader, check the cable and DEVICENAME. If it recurs, update the "
    "reader's firmware."};
static const struct remedy unloadable = {
    "Likely the driver's library is missing, or needs one that is.",
    "Run `ldd` on the library that the message names, and reinstall the driver for this system."};
static const struct remedy refused = {
    "Likely a kernel driver or another program holds the reader, or pcscd lacks permission.",
    "Check the device with `ls -l` and `fuser -v`, and `lsusb -t` for a kernel driver. Stop "
    "GnuPG's scdaemon, virtual machines and any second pcscd, then plug the reader in again."};

static const struct remedy *remedy_for(const struct failure *failure)
{
    if (failure->clues & CLUE_NO_DRIVER)
        return &unloadable;
    if (failure->clues & CLUE_BUSY)
        return &held;
    if (failure->clues & CLUE_ACCESS)
        return &forbidden;
    return failure_is_slow(failure) || (failure->clues & CLUE_USB_TIMEOUT) ? &hung : &refused;
}

/* Of a device's interfaces, the one with the reader behind it fails with the most to say. */
static int weight_of(const struct failure *failure)
{
    return 4 * (failure->clues != 0) + 2 * failure_is_slow(failure) +
           (failure->at.result != IFD_NO_SUCH_DEVICE);
}

static bool same_unit(const struct device *a, const struct device *b)
{
    return a->ward == b->ward && a->unit == b->unit;
}

/* Drops the failures of the unit's interfaces, and returns the most telling with their count. */
static struct device gather(const struct devices *devices, const struct device *device)
{
    struct device best = *device;

    for (size_t i = 0; i < devices->count; i++) {
        struct device *other = devices->items[i];
        if (!same_unit(other, device) || other->failure.count == 0)
            continue;
        if (weight_of(&other->failure) > weight_of(&best.failure))
            best = *other;
        other->failure.count = 0;
    }
    return best;
}

void device_give_up(struct doctor *doctor, struct device *device)
{
    if (device->failure.count == 0)
        return;
    const struct device best = gather(&doctor->devices, device);
    if (!best.reader || (best.doubtful && best.ward->nameless_life > best.failure.at.order))
        return;
    const struct claim claim = {&open_failed_rule, remedy_for(&best.failure),
                                .failure = &best.failure, .follows = best.sleep};
    struct entry *entry = findings_add(&doctor->findings, best.reader, &claim);
    if (entry && !entry->finding.message)
        restate(entry, &best.failure.at, "Opening the reader failed with {outcome}.");
}

static bool unit_is_open(const struct devices *devices, const struct device *device,
                         const struct sighting *now)
{
    for (size_t i = 0; i < devices->count; i++) {
        const struct device *other = devices->items[i];
        if (same_unit(other, device) &&
            (other->open_slot || (other != device && other->opened.order &&
                                  !known_apart(&other->opened, now, SAME_ATTEMPT))))
            return true;
    }
    return false;
}

/* Failures from an earlier attempt stand, whatever comes of this one. */
static void end_attempts(const struct visit *visit, const struct device *device, bool opened)
{
    struct doctor *doctor = visit->chart->doctor;

    for (size_t i = 0; i < doctor->devices.count; i++) {
        struct device *other = doctor->devices.items[i];
        if (!same_unit(other, device) || other->failure.count == 0)
            continue;
        if (known_apart(&other->last_failure, &visit->now, SAME_ATTEMPT))
            device_give_up(doctor, other);
        else if (opened)
            other->failure.count = 0;
    }
}

/* A log shows the driver's message first, on its own, and only then which device it was about. */
static void claim_message(const struct visit *visit, struct failure *failure)
{
    const struct devices *devices = &visit->chart->doctor->devices;

    for (size_t i = 0; i < devices->count; i++) {
        struct device *other = devices->items[i];
        if (other->ward == visit->chart->ward && other->failure.count > 0 &&
            other->failure.at.name == IFDTRACE_DRIVER_LOG &&
            !known_apart(&other->last_failure, &visit->now, US_PER_SECOND)) {
            failure_absorb(failure, &other->failure);
            other->failure.count = 0;
        }
    }
}

static void note_failure(struct visit *visit)
{
    struct chart *chart = visit->chart;
    struct device *device = device_of(visit);
    const bool is_call = visit->record->kind == RECORD_CALL;
    struct failure failure;

    failure_take(&failure, &visit->now, visit->record);
    if (is_call)
        claim_message(visit, &failure);
    end_attempts(visit, device, false);
    if (is_call && unit_is_open(&chart->doctor->devices, device, &visit->now))
        return;
    device->last_failure = visit->now;
    if (device->failure.count++ > 0) {
        device->failure.last_time = visit->now.time;
        return;
    }
    device->failure = failure;
    device->reader = is_selected(chart, visit->now.time) ? chart->slot->reader : NULL;
    device->doubtful = chart->slot->run->imported && !failure.clues && !failure_is_slow(&failure) &&
                       strncmp(device->name, "usb:", 4) == 0;
    device->sleep = weight_of(&failure) > 1 ? blame_sleep(chart, &visit->now) : NULL;
}

static void note_open(struct visit *visit)
{
    struct device *device = device_of(visit);

    end_attempts(visit, device, true);
    device->opened = visit->now;
    /* The further slots of a reader are opened under the same name. */
    if (!device->open_slot)
        device->open_slot = visit->chart->slot->serial;
}

static void note_close(struct visit *visit)
{
    for (struct device *device; (device = device_in_use(visit));) {
        device->open_slot = 0;
        device->upset = visit->chart->cause;
        if (visit->chart->answer.order > device->opened.order)
            device->futile_opens = (struct streak){0};
    }
}

/* A trace restates only readers that are open; an imported log names those that fail, too. */
static void watch_opens(struct visit *visit)
{
    const bool is_call = visit->record->kind == RECORD_CALL;

    if (visit->sign != SIGN_RESTATED && (is_call || visit->sign != SIGN_OPEN_FAILED))
        note_close(visit);
    if (visit->sign == SIGN_OPEN_FAILED)
        note_failure(visit);
    else if (visit->sign == SIGN_OPENED ||
             (visit->sign == SIGN_RESTATED && !visit->chart->slot->run->imported))
        note_open(visit);
}

const struct rule open_failed_rule = {"open-failed", SEVERITY_ERROR,
                                      .signs = ON(OPENED) | ON(RESTATED) | ON(OPEN_FAILED) |
                                               ON(CLOSED) | ON(GONE) | ON(END),
                                      .watch = watch_opens};
