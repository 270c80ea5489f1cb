/* usb-reset: the reader was reset on USB under pcscd. */
#include "decoder/doctor/rule.h"
#include "decoder/import/topics.h"

static const struct remedy was_reset = {
    "Likely the kernel reset the device: after a resume, after errors on the bus, or for a virtual "
    "machine or another program that opened it.",
    "Plug the reader in again, or restart pcscd, and log in again. Look for the reason before the "
    "reset in `dmesg`; turn the reader's autosuspend off, and try another port or cable."};

static bool judge_message(struct doctor *doctor, const struct message *message)
{
    return message_is(message, TOPIC_RESET) &&
           report_message(
               doctor, message, (struct claim){.remedy = &was_reset, .device = message->reader->id},
               "The reader was reset on USB. The card lost its state, with its login and its "
               "selected application, and programs are not told.");
}

const struct rule usb_reset_rule = {
    .name = "usb-reset",
    .severity = SEVERITY_WARNING,
    .rank = 45,
    .reader_symptoms = READER_SUSPEND,
    .judge_message = judge_message,
};
