#include "bundle/install/apply.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

bool spawn(struct pool *pool, const char *const *words)
{
    size_t count = 1;
    while (words[count])
        count++;
    char **copies = pool_alloc(pool, (count + 1) * sizeof *copies);
    for (size_t i = 0; i < count; i++)
        copies[i] = pool_string(pool, words[i]);
    pid_t child;
    int status;
    return posix_spawnp(&child, words[0], NULL, NULL, copies, environ) == 0 &&
           waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0;
}
