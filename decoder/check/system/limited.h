/* Work that may hang, done in a child process that is killed when its time is up. */
#ifndef DECODER_CHECK_SYSTEM_LIMITED_H
#define DECODER_CHECK_SYSTEM_LIMITED_H

#include <stddef.h>

enum ending {
    ENDED_WELL,
    ENDED_BADLY, /* it could not start, crashed, or gave a status other than 0 */
    ENDED_LATE
};

enum ending limited_run(unsigned seconds, void (*work)(void *context), void *context);
/* Runs a program from the PATH, with its output to `fd`. `words` ends with NULL. */
enum ending limited_command(unsigned seconds, const char *const *words, int fd);

/* A file in memory, and the path that opens it anew. -1 after a message. */
#define MEMORY_PATH_SIZE 32
int memory_file(char path[MEMORY_PATH_SIZE]);

#endif
