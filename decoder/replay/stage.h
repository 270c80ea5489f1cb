/* A private pcscd over a script, and the command that runs against it. */
#ifndef DECODER_REPLAY_STAGE_H
#define DECODER_REPLAY_STAGE_H

#include "decoder/replay/child.h"
#include "decoder/replay/episode.h"
#include "decoder/replay/lineup.h"

#include <signal.h>

struct stage {
    struct child pcscd, command;
    char *folder, *socket;
    int log_fd;
    sigset_t handled, old_mask;
    int signal;     /* the first that asked us to end; or 0 */
    unsigned ticks; /* since then */
};

/* Holds signals back, starts pcscd and waits for its readers. False after a message or signal. */
bool stage_open(struct stage *stage, const struct episode *episode, const struct lineup *lineup,
                const char *driver);
/* False after a message. */
bool stage_start_command(struct stage *stage, char *const *command);
/* Waits a moment, and passes signals on. False once the command has ended. */
bool stage_command_runs(struct stage *stage);
/* False, after a message, where pcscd has died. */
bool stage_is_intact(struct stage *stage);
/* Ends both processes and removes the folder. Signals stay held back. */
void stage_close(struct stage *stage);
/* Lets signals in again. If one came, it ends this process now. */
void stage_release_signals(const struct stage *stage);

#endif
