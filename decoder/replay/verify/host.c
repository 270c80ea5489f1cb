#include "decoder/replay/verify/host.h"

#include "decoder/base/base.h"
#include "shim/driver.h"

#include <debuglog.h>
#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static struct host_exchange *hosted; /* in the child */

/* Drivers import these two from pcscd. The dumps that they log hold PINs, and go nowhere. */
void log_msg(const int priority, const char *fmt, ...)
{
    va_list arguments;

    if (!hosted || hosted->log[0] || priority < PCSC_LOG_ERROR)
        return;
    va_start(arguments, fmt);
    vsnprintf(hosted->log, sizeof hosted->log, fmt, arguments);
    va_end(arguments);
}

void log_xxd(const int priority, const char *msg, const unsigned char *buffer, const int size)
{
    (void)priority, (void)msg, (void)buffer, (void)size;
}

struct guest {
    struct driver driver;
    const char *device;
    bool by_number;
    DWORD channel;
};

static RESPONSECODE open_device(const struct guest *guest, DWORD lun)
{
    if (guest->by_number)
        return guest->driver.create_channel(lun, guest->channel);
    /* A driver may change the name, and keep it. */
    return guest->driver.create_channel_by_name(lun, must_copy(guest->device));
}

static RESPONSECODE control(const struct driver *driver, struct host_exchange *call, DWORD *size)
{
    const DWORD room = *size;

    /* A control of one API version means nothing in the other. */
    if ((driver->version == 2) != (call->argument == IFDTRACE_UNKNOWN))
        return IFD_ERROR_NOT_SUPPORTED;
    if (driver->version == 2)
        return driver->control.v2(call->lun, call->tx, (DWORD)call->tx_size, call->rx, size);
    *size = 0;
    return driver->control.v3(call->lun, (DWORD)call->argument, call->tx, (DWORD)call->tx_size,
                              call->rx, room, size);
}

static RESPONSECODE dispatch(const struct guest *guest, struct host_exchange *call, DWORD *size)
{
    const struct driver *driver = &guest->driver;
    const DWORD lun = call->lun, argument = (DWORD)call->argument, tx_size = (DWORD)call->tx_size;
    SCARD_IO_HEADER pci = {argument, sizeof pci};
    UCHAR *tx = call->tx;

    switch (call->name) {
    case IFDTRACE_CREATE_CHANNEL:
        return open_device(guest, lun);
    case IFDTRACE_CLOSE_CHANNEL:
        return driver->close_channel(lun);
    case IFDTRACE_GET_CAPABILITIES:
        return driver->get_capabilities(lun, argument, size, call->rx);
    case IFDTRACE_SET_CAPABILITIES:
        return driver->set_capabilities(lun, argument, tx_size, tx);
    case IFDTRACE_SET_PROTOCOL_PARAMETERS:
        return driver->set_protocol_parameters
                   ? driver->set_protocol_parameters(lun, argument, tx[0], tx[1], tx[2], tx[3])
                   : IFD_NOT_SUPPORTED;
    case IFDTRACE_POWER_ICC:
        return driver->power_icc(lun, argument, call->rx, size);
    case IFDTRACE_TRANSMIT_TO_ICC:
        return driver->transmit_to_icc(lun, pci, tx, tx_size, call->rx, size, &pci);
    case IFDTRACE_CONTROL:
        return control(driver, call, size);
    default:
        return driver->icc_presence(lun);
    }
}

static bool load(struct guest *guest, const char *path)
{
    char cause[512], *end;

    /* The loader would search its own folders for a bare name. */
    if (!strchr(path, '/'))
        path = must_format("./%s", path);
    if (!driver_open(&guest->driver, path, cause, sizeof cause)) {
        message("%s: %s", path, cause);
        return false;
    }
    guest->channel = (DWORD)strtoul(guest->device, &end, 0);
    guest->by_number = hex_digit(guest->device[0]) >= 0 && !*end;
    if (guest->driver.version == 2 && !guest->by_number)
        message("%s has API version 2, and opens by number: give --device its CHANNELID", path);
    return guest->driver.version != 2 || guest->by_number;
}

/* A byte on the socket says that the exchange is ready for the other side. */
_Noreturn static void serve(const struct host *host, const char *path, const char *device)
{
    struct guest guest = {.device = device};
    char byte = 0;

    hosted = host->exchange;
    dup2(STDERR_FILENO, STDOUT_FILENO); /* some drivers print */
    if (!load(&guest, path))
        _exit(STATUS_TROUBLE);
    while (send(host->socket, &byte, 1, MSG_NOSIGNAL) == 1 &&
           TEMP_FAILURE_RETRY(recv(host->socket, &byte, 1, 0)) == 1) {
        DWORD size = (DWORD)hosted->room;
        hosted->result = dispatch(&guest, hosted, &size);
        hosted->rx_size = size < hosted->room ? size : hosted->room;
    }
    _exit(STATUS_FINE);
}

static bool await_child(struct host *host)
{
    struct pollfd ready = {host->socket, POLLIN, 0};
    char byte;

    host->hung = TEMP_FAILURE_RETRY(poll(&ready, 1, HOST_PATIENCE_S * 1000)) == 0;
    if (!host->hung && recv(host->socket, &byte, 1, 0) == 1)
        return true;
    child_end(&host->child);
    return false;
}

bool host_open(struct host *host, const char *driver, const char *device)
{
    int sockets[2];

    *host = (struct host){.socket = -1, .exchange = shared_alloc(sizeof *host->exchange)};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) != 0) {
        message("cannot host the driver: %s", strerror(errno));
        return false;
    }
    const pid_t pid = child_fork(&host->child);
    host->socket = sockets[pid == 0];
    close(sockets[pid != 0]);
    if (pid == 0)
        serve(host, driver, device);
    if (pid > 0 && !await_child(host) && host->child.status != W_EXITCODE(STATUS_TROUBLE, 0))
        message("%s: loading it ended with %s", driver, child_end_words(&host->child));
    return host->child.pid != 0;
}

/* The recorded size of the buffer, or else the one that pcscd gives. */
static size_t room_for(enum ifdtrace_name name, int64_t recorded)
{
    if (recorded >= 0)
        return recorded < IFDTRACE_MAX_DUMP ? (size_t)recorded : IFDTRACE_MAX_DUMP;
    return name == IFDTRACE_POWER_ICC          ? MAX_ATR_SIZE
           : name == IFDTRACE_GET_CAPABILITIES ? MAX_BUFFER_SIZE
                                               : IFDTRACE_MAX_DUMP;
}

bool host_call(struct host *host, uint32_t lun, struct call call, int64_t room)
{
    struct host_exchange *exchange = host->exchange;

    exchange->name = call.name;
    exchange->lun = lun;
    exchange->argument = call.argument;
    exchange->room = room_for(call.name, room);
    exchange->tx_size = call.bytes.size;
    exchange->log[0] = '\0';
    if (call.bytes.size > 0)
        memcpy(exchange->tx, call.bytes.data, call.bytes.size);
    send(host->socket, "", 1, MSG_NOSIGNAL);

    const bool answered = await_child(host);
    exchange->log[sizeof exchange->log - 1] = '\0';
    mask_text(MASK_SECRETS, exchange->log);
    return answered;
}

void host_close(struct host *host)
{
    if (host->socket >= 0)
        close(host->socket);
    child_end(&host->child);
    munmap(host->exchange, sizeof *host->exchange);
}
