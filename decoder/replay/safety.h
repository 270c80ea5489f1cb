/* Which steps may go to a real card. It fails closed: only listed commands count as read-only. */
#ifndef DECODER_REPLAY_SAFETY_H
#define DECODER_REPLAY_SAFETY_H

#include "shim/replay/script.h"

struct risk {
    bool writes;     /* not known to be read-only */
    bool incomplete; /* it, or the command that it is a part of, has masked or missing bytes */
};

bool command_is_read_only(struct ifdtrace_bytes command);

/* The risk of each step, by its index. Free it. */
struct risk *safety_assess(const struct script *script);

/* Whether leaving this step out could send later commands to another file or applet. */
bool step_may_select(const struct script *script, const struct step *step);

#endif
