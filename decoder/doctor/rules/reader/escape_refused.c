/* escape-refused: a command for the reader itself is refused. */
#include "decoder/doctor/rule.h"

static const struct remedy escape_off = {
    "Likely libccid refuses escape commands, as it does until they are switched on.",
    "Set bit 0 of ifdDriverOptions (0x0001) in libccid's Info.plist, on Debian "
    "/etc/libccid_Info.plist, and restart pcscd."};
static const struct remedy escape_unknown = {
    "Likely the reader does not know this escape command: the driver did pass it on.",
    "Check the command against the manual of this model and firmware version."};

static bool judge_escape(struct slot_state *state, const struct failure *failure)
{
    const struct summary *at = &failure->at;
    const bool seen = at->meaning.control == CONTROL_ESCAPE &&
                      at->result == IFD_COMMUNICATION_ERROR && !failure_is_slow(failure) &&
                      !(failure->clues & ~(unsigned)(CLUE_UNSUPPORTED | CLUE_CCID_ERROR));

    if (!seen && !(failure->clues & CLUE_ESCAPE_OFF))
        return false;
    report(state,
           &(struct claim){failure->clues & CLUE_CCID_ERROR ? &escape_unknown : &escape_off,
                           .failure = failure},
           "An escape command for the reader was refused: {call} gave {outcome}.");
    return true;
}

const struct rule escape_refused_rule = {
    .name = "escape-refused",
    .severity = SEVERITY_ERROR,
    .rank = 110,
    .reader_symptoms = READER_ESCAPE,
    .judge = judge_escape,
};
