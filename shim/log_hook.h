/* Listens to what a driver passes to log_msg, by changing the driver's own relocation for it. */
#ifndef SHIM_LOG_HOOK_H
#define SHIM_LOG_HOOK_H

/* Gets errors and critical messages only: the lower levels can hold PINs. It may change the text.
 */
typedef void log_listener(int priority, char *text);

/* Returns NULL, or why there is no hook. */
const char *log_hook_set(void *driver, log_listener *listener);
void log_hook_clear(void);

#endif
