/* The part of the input that is played or verified, as a script. */
#ifndef DECODER_REPLAY_EPISODE_H
#define DECODER_REPLAY_EPISODE_H

#include "decoder/input/input.h"
#include "decoder/input/selection.h"
#include "shim/replay/script.h"

struct episode_options {
    struct input_options input;
    struct selection selection;
    const char *junit; /* the report's path, or NULL */
};

struct episode {
    struct script *script;
    int fd;       /* holds the script, in memory: its bytes can be secrets */
    char **files; /* by origin.file */
    size_t file_count, file_capacity;
    bool holds_report; /* the report's path is one of the inputs, and must not be written */
};

/* False after a message. Free it in either case. */
bool episode_load(struct episode *episode, const struct episode_options *options);
void episode_free(struct episode *episode);

static inline const char *episode_file(const struct episode *episode, const struct step *step)
{
    return episode->files[step->origin.file];
}

#endif
