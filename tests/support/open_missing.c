/* open_missing DRIVER: hosts a driver as pcscd does, and has it open a device that does not exist.
 */
#include "shim/driver.h"

#include <stdio.h>

void log_msg(int priority, const char *format, ...);
void log_xxd(int priority, const char *text, const unsigned char *data, int size);

void log_msg(int priority, const char *format, ...)
{
    (void)priority, (void)format;
}

void log_xxd(int priority, const char *text, const unsigned char *data, int size)
{
    (void)priority, (void)text, (void)data, (void)size;
}

int main(int argc, char **argv)
{
    char device[] = "/nonexistent/reader", cause[512] = "is not named";
    struct driver driver;

    if (argc != 2 || !driver_open(&driver, argv[1], cause, sizeof(cause))) {
        fprintf(stderr, "the driver %s\n", cause);
        return 1;
    }
    const RESPONSECODE result = driver.version == 3 ? driver.create_channel_by_name(0, device)
                                                    : driver.create_channel(0, 0x0103FFFF);
    printf("\nresult %ld\n", result);
    driver_close(&driver);
    return 0;
}
