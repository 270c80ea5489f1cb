/* open-failed: pcscd tries every interface of a USB device, and one that opens is enough. */
#include "decoder/doctor/devices.h"
#include "trace/text/strings.h"

#define SAME_ATTEMPT (60 * US_PER_SECOND)
#define OTHER_INTERFACES                                                                           \
    "A device's other interfaces fail so too, and a log may not show the one that opened."

/* While device.failing: failed opens that another interface may yet show to be harmless. */
struct attempts {
    struct device device;
    const struct machine_state *machine;
    struct failure failure;
    struct summary last;
    const struct reader *reader;
    const struct entry *sleep;
    bool doubtful; /* from a log that need not show the open that worked */
};

static const struct remedy hung = {
    "Likely the reader has hung: it is there, but does not answer.",
    "Unplug the reader for ten seconds and plug it in without a hub. Look for USB errors in "
    "`dmesg`; for a serial reader, check the cable and DEVICENAME. If it recurs, update the "
    "reader's firmware."};
static const struct remedy refused = {
    "Likely a kernel driver or another program holds the reader, or pcscd lacks permission.",
    "Check the device with `ls -l` and `fuser -v`, and `lsusb -t` for a kernel driver. Stop "
    "GnuPG's scdaemon, virtual machines and any second pcscd, then plug the reader in again."};

static struct remedy remedy_for(const struct failure *failure)
{
    const bool hangs =
        failure_is_slow(failure) || (failure->clues & (CLUE_USB_TIMEOUT | CLUE_CCID_ERROR));

    return remedy_or(remedy_for_clues(failure->clues, -1), hangs ? hung : refused);
}

static unsigned symptom_of(const struct failure *failure)
{
    if (failure->clues & (CLUE_ACCESS | CLUE_NO_DRIVER | CLUE_NO_USB))
        return 0;
    if (failure->clues & CLUE_FIRMWARE)
        return READER_FIRMWARE_REFUSED;
    return failure->clues & CLUE_BUSY ? READER_OPEN_BUSY
           : failure->clues           ? READER_OPEN_FAILS
                                      : READER_OPEN_FAILS | READER_OPEN_BUSY;
}

static void excuse(struct doctor *doctor, struct attempts *attempts, const char *reason)
{
    attempts->device.failing = false;
    if (attempts->reader)
        dismiss_on(doctor, attempts->reader, &attempts->failure, reason);
}

/* Of a device's interfaces, the one with the reader behind it fails with the most to say. */
static int weight_of(const struct failure *failure)
{
    return 4 * (failure->clues != 0) + 2 * failure_is_slow(failure) +
           (failure->at.result != IFD_NO_SUCH_DEVICE);
}

/* The device at `index`, if it is of the same unit as `like`, or that is NULL, and failing. */
static struct attempts *failing_at(const struct devices *devices, size_t index,
                                   const struct attempts *like)
{
    struct device *device = devices->items[index];

    return device->failing && (!like || device->unit == like->device.unit)
               ? (struct attempts *)device
               : NULL;
}

/* Drops the failures of the unit's interfaces, and reports the most telling. */
static void give_up(struct doctor *doctor, const struct devices *devices,
                    const struct attempts *best)
{
    size_t interfaces = 0;

    if (!best || !best->device.failing)
        return;
    for (size_t i = 0; i < devices->count; i++) {
        struct attempts *other = failing_at(devices, i, best);
        if (other && weight_of(&other->failure) > weight_of(&best->failure))
            best = other;
        if (other)
            other->device.failing = false;
        interfaces += other != NULL;
    }
    if (!best->reader)
        return;
    if (best->doubtful && best->machine->nameless_life > best->failure.at.order) {
        dismiss_on(doctor, best->reader, &best->failure,
                   "a reader answered later, likely on another interface");
        return;
    }
    const struct remedy remedy = remedy_for(&best->failure);
    const bool composite = best->doubtful && interfaces > 1;
    const struct claim claim = {&remedy,
                                .failure = &best->failure,
                                .follows = best->sleep,
                                .device = best->device.name,
                                .reader_symptoms = symptom_of(&best->failure),
                                .warns = composite,
                                .doubt = composite ? OTHER_INTERFACES : NULL};
    if (failure_reason(&best->failure))
        report_on(doctor, best->reader, &claim,
                  "Opening the reader failed with {outcome}: {said}.");
    else
        report_on(doctor, best->reader, &claim, "Opening the reader failed with {outcome}.");
}

static struct attempts *attempts_of(struct devices *devices, const struct rule_input *input)
{
    give_up(input->state->doctor, devices, (struct attempts *)devices_next_to_go(devices, input));
    return (struct attempts *)device_of(devices, input, sizeof(struct attempts));
}

static bool unit_is_open(const struct devices *devices, const struct device *device,
                         const struct summary *now)
{
    for (size_t i = 0; i < devices->count; i++) {
        const struct device *other = devices->items[i];
        if (other->unit == device->unit &&
            (other->open_slot || (other != device && other->opened.order &&
                                  !known_apart(&other->opened, now, SAME_ATTEMPT))))
            return true;
    }
    return false;
}

/* Failures from an earlier attempt stand, whatever comes of this one. */
static void end_attempts(const struct devices *devices, const struct rule_input *input,
                         const struct attempts *attempts, bool opened)
{
    for (size_t i = 0; i < devices->count; i++) {
        struct attempts *other = failing_at(devices, i, attempts);
        if (other && known_apart(&other->last, &input->now, SAME_ATTEMPT))
            give_up(input->state->doctor, devices, other);
        else if (other && opened)
            excuse(input->state->doctor, other,
                   "the device opened after all, or on another interface");
    }
}

/* A log shows the driver's message first, on its own, and only then which device it was about. */
static void claim_message(const struct devices *devices, const struct rule_input *input,
                          struct failure *failure)
{
    for (size_t i = 0; i < devices->count; i++) {
        struct attempts *other = failing_at(devices, i, NULL);
        if (other && other->failure.at.name == IFDTRACE_DRIVER_LOG &&
            !known_apart(&other->last, &input->now, US_PER_SECOND)) {
            failure_absorb(failure, &other->failure);
            other->device.failing = false;
        }
    }
}

static void note_failure(struct devices *devices, struct rule_input *input)
{
    struct slot_state *state = input->state;
    struct attempts *attempts = attempts_of(devices, input);
    const bool is_call = input->record->kind == RECORD_CALL;
    struct failure failure = failure_of(input);

    if (is_call)
        claim_message(devices, input, &failure);
    end_attempts(devices, input, attempts, false);
    if (is_call && unit_is_open(devices, &attempts->device, &input->now)) {
        dismiss_failure(state, &failure, "another interface of the device is open");
        return;
    }
    attempts->last = input->now;
    if (attempts->device.failing) {
        attempts->failure.count++;
        attempts->failure.last_time = input->now.time;
        return;
    }
    attempts->device.failing = true;
    attempts->machine = state->machine;
    attempts->failure = failure;
    attempts->reader = is_selected(state, &input->now) ? state->slot->reader : NULL;
    attempts->doubtful = state->slot->run->imported && !failure.clues &&
                         !failure_is_slow(&failure) && string_after(attempts->device.name, "usb:");
    attempts->sleep = weight_of(&failure) > 1 ? blame(state, &input->now) : NULL;
}

static void watch_opens(struct rule_input *input)
{
    struct devices *devices = own_state(input->state);

    while (devices_close(devices, input))
        continue;
    if (input->sign == SIGN_OPEN_FAILED) {
        note_failure(devices, input);
    } else if (shows_open(input)) {
        struct attempts *attempts = attempts_of(devices, input);
        end_attempts(devices, input, attempts, true);
        device_open(&attempts->device, input);
    }
}

static void finish(struct doctor *doctor, void *own)
{
    struct devices *devices = own;

    for (size_t i = 0; i < devices->count; i++)
        give_up(doctor, devices, failing_at(devices, i, NULL));
    devices_free(devices);
}

const struct rule open_failed_rule = {
    .name = "open-failed",
    .severity = SEVERITY_ERROR,
    .rank = 30,
    .signs = DEVICE_SIGNS,
    .watch = watch_opens,
    WITH_STATE(OF_MACHINE, struct devices),
    .finish = finish,
};
