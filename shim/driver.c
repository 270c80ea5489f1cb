#include "shim/driver.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct {
    const char *name;
    size_t offset;
    bool required;
} entry_points[] = {
    {"IFDHCreateChannel", offsetof(struct driver, create_channel), true},
    {"IFDHCreateChannelByName", offsetof(struct driver, create_channel_by_name), false},
    {"IFDHCloseChannel", offsetof(struct driver, close_channel), true},
    {"IFDHGetCapabilities", offsetof(struct driver, get_capabilities), true},
    {"IFDHSetCapabilities", offsetof(struct driver, set_capabilities), true},
    {"IFDHSetProtocolParameters", offsetof(struct driver, set_protocol_parameters), false},
    {"IFDHPowerICC", offsetof(struct driver, power_icc), true},
    {"IFDHTransmitToICC", offsetof(struct driver, transmit_to_icc), true},
    {"IFDHControl", offsetof(struct driver, control), true},
    {"IFDHICCPresence", offsetof(struct driver, icc_presence), true},
};

static bool has_mark(const void *bytes, size_t size)
{
    const size_t length = strlen(DRIVER_SHIM_MARK);
    const char *end = (const char *)bytes + size;

    /* Without a digit, it is only the text that this function seeks. */
    for (const char *at = bytes; (at = memmem(at, (size_t)(end - at), DRIVER_SHIM_MARK, length));)
        if ((at += length) < end && *at >= '0' && *at <= '9')
            return true;
    return false;
}

bool driver_is_shim(const char *path)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat status;
    bool found = false;

    if (fd < 0)
        return false;
    if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode)) {
        const size_t size = (size_t)status.st_size;
        void *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);
        if (bytes != MAP_FAILED) {
            found = has_mark(bytes, size);
            munmap(bytes, size);
        }
    }
    close(fd);
    return found;
}

bool driver_open(struct driver *driver, const char *path, char *cause, size_t cause_size)
{
    /* Local, or a driver's calls to its own IFDH functions could bind to another's. */
    *driver = (struct driver){.handle = dlopen(path, RTLD_LAZY | RTLD_LOCAL)};
    if (!driver->handle) {
        const char *error = dlerror();
        const size_t length = strlen(path);
        if (error && strncmp(error, path, length) == 0 && error[length] == ':')
            error += length + 2;
        snprintf(cause, cause_size, "does not load (%s)", error ? error : "no reason given");
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(entry_points); i++) {
        void *function = dlsym(driver->handle, entry_points[i].name);
        memcpy((char *)driver + entry_points[i].offset, &function, sizeof(function));
        if (!function && entry_points[i].required) {
            snprintf(cause, cause_size, "lacks the entry point %s", entry_points[i].name);
            driver_close(driver);
            return false;
        }
    }
    driver->version = driver->create_channel_by_name ? 3 : 2;
    return true;
}

void driver_close(struct driver *driver)
{
    if (driver->handle)
        dlclose(driver->handle);
    *driver = (struct driver){0};
}
