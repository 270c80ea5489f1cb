/* pcscd's log. A host that exports no log_msg gets nothing. */
#ifndef SHIM_HOST_LOG_H
#define SHIM_HOST_LOG_H

#include <ifdtrace/event.h>

#define HOST_LOG_ERROR 2 /* PCSC_LOG_ERROR: the lowest priority that pcscd shows by default */

typedef void host_log_function(int priority, const char *format, ...);

/* pcscd's own log_msg, or NULL. */
host_log_function *host_log_msg(void);

/* One line, after "ifdtrace: ". */
void host_log(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Mirrors a masked event, given with its line. */
void host_echo(const struct ifdtrace_event *event, const char *line, size_t length);

#endif
