/* reply-truncated: the reader sends less than it announces. */
#include "decoder/doctor/rule.h"
#include "decoder/import/ccid.h"

#include <stdlib.h>

#define USB_PACKET 64 /* at full speed */

static const struct remedy one_packet = {
    "Likely the reader's firmware, or what passes USB to a virtual machine, ends a reply after a "
    "whole USB packet.",
    "Update the reader's firmware, and try it on the host itself, or use another reader. Until "
    "then ask for short answers: in OpenSC, with max_recv_size = 48."};
static const struct remedy cut_short = {
    "Likely the reader's firmware or the USB link lost the rest of the reply.",
    "Try a USB 2 port without a hub, and update libccid and the reader's firmware."};

/* libccid: "Can't read all data (54 out of 130 expected)". */
static long bytes_read(const char *said)
{
    const char *at = strstr(said, "all data (");

    return at ? strtol(at + strlen("all data ("), NULL, 10) : -1;
}

static bool judge_truncated(struct slot_state *state, const struct failure *failure)
{
    const char *said = failure_remark(failure, CLUE_TRUNCATED);
    struct claim claim = {&cut_short, .failure = failure};

    if (!said)
        return false;
    const long size = bytes_read(said);
    if (size <= 0 || size > IFDTRACE_MAX_DUMP || (size + CCID_HEADER_SIZE) % USB_PACKET != 0) {
        report(state, &claim, "The reader's reply to {call} was cut short: {said}.");
        return true;
    }
    const long packets = (size + CCID_HEADER_SIZE) / USB_PACKET;
    claim.remedy = &one_packet;
    report(state, &claim,
           "The reader's reply to {call} was cut short: {said}. %ld bytes and the header of %d are "
           "%s of %d bytes.",
           size, CCID_HEADER_SIZE, packets == 1 ? "one USB packet" : "whole USB packets",
           USB_PACKET);
    return true;
}

const struct rule reply_truncated_rule = {
    .name = "reply-truncated",
    .severity = SEVERITY_ERROR,
    .rank = 85,
    .traits = TRAIT_LEADS,
    .reader_symptoms = READER_REPLY_TRUNCATED,
    .judge = judge_truncated,
};
