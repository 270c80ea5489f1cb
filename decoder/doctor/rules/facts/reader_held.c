/* reader-held: a kernel driver or another program has claimed the reader before pcscd. */
#include "decoder/doctor/facts.h"

#define TAKEN "The reader is taken"

static const struct holder {
    const char *program; /* the start of its name; the first row that fits counts */
    struct fact_meaning meaning;
} holders[] = {
    {"pn533",
     {FACT_KERNEL_DRIVER,
      TAKEN,
      {"Likely the kernel's NFC driver takes the reader as soon as it is plugged in.",
       "Run `modprobe -r pn533_usb`, and put the line `blacklist pn533_usb` in a .conf file in "
       "/etc/modprobe.d. Then plug the reader in again."}}},
    {"usbip",
     {FACT_KERNEL_DRIVER,
      TAKEN,
      {"Likely the reader is lent to another machine, over USB/IP.",
       "Take it back with `usbip unbind -b PORT`, or use it on the other machine."}}},
    {"",
     {FACT_KERNEL_DRIVER,
      TAKEN,
      {"Likely that driver lists the reader's USB id, and takes it as soon as it is plugged in.",
       "Unload its module with `modprobe -r`, and blacklist it in /etc/modprobe.d. Then plug the "
       "reader in again."}}},
    {"scdaemon",
     {FACT_HELD,
      TAKEN,
      {"Likely GnuPG drives the reader itself, which shuts pcscd out.",
       "Put the lines `disable-ccid` and `pcsc-shared` in ~/.gnupg/scdaemon.conf (before GnuPG "
       "2.2.28, the first alone), and run `gpgconf --kill scdaemon`. Then plug the reader in "
       "again."}}},
    {"pcscd",
     {FACT_HELD,
      TAKEN,
      {"Likely a second pcscd runs: from a Snap, in a container, or started by hand.",
       "Stop the one that programs do not use. Then plug the reader in again."}}},
    {"",
     {FACT_HELD,
      TAKEN,
      {"Likely that program drives the device itself, or passes it to a virtual machine or a "
       "remote desktop.",
       "Take the reader out of its USB redirection, or close the program. Then plug the reader in "
       "again."}}},
    {"",
     {FACT_CLAIMED,
      TAKEN,
      {"Likely GnuPG's scdaemon, a virtual machine or a second pcscd has it, as another user or "
       "outside this container.",
       "Run `sudo ifdtrace check`, on the host if this is a container: it names the program."}}},
};

static void watch_held(struct rule_input *input)
{
    const char *program = ifdtrace_text(input->record->call, IFDTRACE_PROGRAM);
    const enum fact_topic topic = input_topic(input);
    struct kept_fact fact;

    for (const struct holder *it = holders; it < holders + COUNT_OF(holders); it++) {
        if (it->meaning.topic == topic &&
            strncmp(program ? program : "", it->program, strlen(it->program)) == 0) {
            fact_keep(&fact, input);
            report_fact(input->state, &it->meaning, &fact, NULL, NULL);
            return;
        }
    }
}

const struct rule reader_held_rule = {
    .name = "reader-held",
    .severity = SEVERITY_ERROR,
    .rank = 335,
    .signs = ON(FACT),
    .watch = watch_held,
};
