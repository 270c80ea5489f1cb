
#include "card/mask/mask.h"

#include <string.h>

#define LEAST_SERIAL 4 /* characters, so that "(2)" stays */

/* pcscd may have cut the name before the closing bracket, and added the Lun. */
static void drop_serial(char *name)
{
    char *open = strrchr(name, '('), *end = open ? strchr(open, ')') : NULL;

    if (!open || open == name)
        return;
    if (!end)
        end = open + strcspn(open, " ") - 1;
    const size_t size = (size_t)(end - open);
    if (size > LEAST_SERIAL && strcspn(open, "0123456789") < size)
        memmove(open - (open[-1] == ' '), end + 1, strlen(end + 1) + 1);
}

void mask_reader_name(char *name)
{
    drop_serial(name);

    /* Some readers have it in their interface's name. */
    char *interface = strchr(name, '['), *end = interface ? strchr(interface, ']') : NULL;
    if (end) {
        *end = '\0';
        mask_text(MASK_ALL, interface);
        *end = ']';
    }
}
