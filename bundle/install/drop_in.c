#include "bundle/install/plan.h"

#include "shim/config.h"

#include <errno.h>
#include <string.h>

#define FIRST_LINE "# Begin of what 'ifdtrace install' writes and 'ifdtrace uninstall' removes.\n"
#define LAST_LINE "# End of ifdtrace's lines.\n"
#define SECTION "[Service]\n"
#define NAME_PROGRAMS "ProtectProc=default\n"

bool drop_in_can_name(const char *folder)
{
    return !string_has_control(folder) && !strpbrk(folder, "\"'\\%");
}

/*
 * LogsDirectory follows a change of pcscd's user, but hands over all that the folder holds, and
 * stops the service where it is no folder. So it serves for our own folder alone.
 */
static const char *grant(const struct sysroot *tree, const char *folder)
{
    struct stat status;
    if (string_equal(folder, CONFIG_DEFAULT_TRACE_DIR) &&
        (sysroot_lstat(tree, folder, &status) == ENOENT || S_ISDIR(status.st_mode)))
        return "LogsDirectory=ifdtrace\nLogsDirectoryMode=0700\n";
    const char *resolved = sysroot_resolve(tree, folder);
    if (!resolved || !drop_in_can_name(resolved))
        return "";
    const char *quote = strchr(resolved, ' ') ? "\"" : "";
    return pool_format(tree->pool, "ReadWritePaths=%s-%s%s\n", quote, resolved, quote);
}

static const char *others_lines(struct pool *pool, struct text text)
{
    const char *first = strstr(text.data, FIRST_LINE);
    const char *last = first ? strstr(first, LAST_LINE) : NULL;
    if (!last)
        return text.data;
    return pool_format(pool, "%.*s%s", (int)(first - text.data), text.data,
                       last + strlen(LAST_LINE));
}

bool drop_in_names_programs(const struct sysroot *tree)
{
    struct text text;
    sysroot_read(tree, DROP_IN_PATH, SYSROOT_MAX_TEXT, &text);
    return strstr(text.data, NAME_PROGRAMS LAST_LINE);
}

void drop_in_plan(struct plan *plan, const struct strings *folders, bool name_programs)
{
    struct pool *pool = plan->tree->pool;
    const char *path = sysroot_resolve(plan->tree, DROP_IN_PATH);
    struct strings lines = {0};
    struct text old;
    int error = sysroot_read(plan->tree, DROP_IN_PATH, SYSROOT_MAX_TEXT, &old);
    if (folders->count == 0 && !strstr(old.data, FIRST_LINE))
        return;
    if (!path || (error && error != ENOENT)) {
        plan->error = sysroot_read_error(pool, DROP_IN_PATH, error, SYSROOT_MAX_TEXT);
        return;
    }
    for (size_t i = 0; i < folders->count; i++)
        strings_add(pool, &lines, grant(plan->tree, folders->items[i]));
    if (lines.count > 0 && name_programs)
        strings_add(pool, &lines, NAME_PROGRAMS);
    const char *others = others_lines(pool, old), *text = others;
    if (lines.count > 0)
        text = pool_format(pool, FIRST_LINE SECTION "%s" LAST_LINE "%s", strings_join(pool, &lines),
                           others);
    else if (!strstr(others, "[Service]"))
        text = pool_format(pool, SECTION "%s", others);
    if (lines.count == 0 && text_trim(text_of(others)).size == 0)
        plan_remove(plan, path);
    else
        plan_write(plan, path, text_of(text), 0644,
                   name_programs ? "lets pcscd write the traces, and see programs' names"
                                 : "lets pcscd write the traces");
}
