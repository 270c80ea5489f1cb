#include "decoder/check/system/pcsc.h"

#include "decoder/base/base.h"
#include "decoder/check/system/limited.h"
#include "trace/bytes.h"
#include "trace/text/calendar.h"

#include <dlfcn.h>
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>
#include <winscard.h>

#define LIBRARY "libpcsclite.so.1"
#define LEAST_WAIT_MS 300
#define NO_SHARE_MODE 0

struct library {
    __typeof__(SCardEstablishContext) *establish;
    __typeof__(SCardListReaders) *list;
    __typeof__(SCardGetStatusChange) *status;
    __typeof__(SCardConnect) *connect;
    __typeof__(SCardReleaseContext) *release;
    __typeof__(pcsc_stringify_error) *words;
};

struct asking {
    const struct pcsc_question *question;
    struct pcsc_answer *answer; /* shared with the parent */
    struct library library;
    SCARDCONTEXT context;
    int64_t start;
};

static void *find(void *handle, const char *name, void *function)
{
    void *address = dlsym(handle, name);

    memcpy(function, &address, sizeof(address));
    return address;
}

static bool load(struct library *library, struct pcsc_answer *answer)
{
    void *handle = dlopen(LIBRARY, RTLD_NOW), *address = NULL;
    Dl_info place = {.dli_fname = LIBRARY};

    if (!handle || !find(handle, "SCardEstablishContext", &library->establish) ||
        !find(handle, "SCardListReaders", &library->list) ||
        !find(handle, "SCardGetStatusChange", &library->status) ||
        !find(handle, "SCardConnect", &library->connect) ||
        !find(handle, "SCardReleaseContext", &library->release) ||
        !(address = find(handle, "pcsc_stringify_error", &library->words))) {
        const char *error = dlerror();
        copy_cut(answer->library, sizeof(answer->library), error ? error : LIBRARY);
        return false;
    }
    dladdr(address, &place);
    copy_cut(answer->library, sizeof(answer->library), place.dli_fname);
    return true;
}

static void begin(struct asking *asking, const char *function)
{
    copy_cut(asking->answer->function, sizeof(asking->answer->function), function);
    asking->start = clock_us(CLOCK_REALTIME);
}

/*
 * libpcsclite has several results for a connection that pcscd ended, and the same ones for a pcscd
 * that died. One that sends nothing tells them apart: only a refusal ends that.
 */
static enum pcsc_outcome connect_silently(struct asking *asking, enum pcsc_outcome otherwise)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const int64_t wait_ms =
        LEAST_WAIT_MS + 2 * llabs(clock_us(CLOCK_REALTIME) - asking->start) / 1000;
    const int64_t most_ms = asking->question->seconds * 1000 / 2;
    struct pollfd peer = {socket(AF_UNIX, SOCK_STREAM, 0), POLLIN, 0};

    copy_cut(address.sun_path, sizeof(address.sun_path), asking->question->socket);
    if (connect(peer.fd, (const struct sockaddr *)&address, sizeof(address)) != 0) {
        asking->answer->socket_error = errno;
        return PCSC_NO_SOCKET;
    }
    if (poll(&peer, 1, (int)(wait_ms < most_ms ? wait_ms : most_ms)) <= 0)
        return otherwise;
    /* The end of pcscd, or of systemd's attempts to start it, ends the connection too. */
    if (connect(socket(AF_UNIX, SOCK_STREAM, 0), (const struct sockaddr *)&address,
                sizeof(address)) == 0)
        return PCSC_DROPPED;
    asking->answer->socket_error = errno;
    return PCSC_NO_SOCKET;
}

static enum pcsc_outcome fail(struct asking *asking, LONG result)
{
    struct pcsc_answer *answer = asking->answer;

    answer->result = (uint32_t)result;
    copy_cut(answer->result_words, sizeof(answer->result_words), asking->library.words(result));
    return connect_silently(asking, PCSC_FAILED);
}

static LONG list_readers(struct asking *asking)
{
    static char names[PCSC_MAX_READERS * PCSC_NAME_SIZE];
    struct pcsc_answer *answer = asking->answer;
    DWORD size = sizeof(names) - 2;

    begin(asking, "SCardListReaders");
    const LONG result = asking->library.list(asking->context, NULL, names, &size);
    if (result != SCARD_S_SUCCESS && result != SCARD_E_NO_READERS_AVAILABLE)
        return result;
    for (const char *name = names; *name && answer->reader_count < PCSC_MAX_READERS;
         name += strlen(name) + 1)
        copy_cut(answer->readers[answer->reader_count++].name, PCSC_NAME_SIZE, name);
    answer->has_list = true;
    return SCARD_S_SUCCESS;
}

/* pcscd answers from what it knows, and calls no driver. */
static void learn_state(struct asking *asking, struct pcsc_reader *reader)
{
    SCARD_READERSTATE state = {.szReader = reader->name, .dwCurrentState = SCARD_STATE_UNAWARE};

    begin(asking, "SCardGetStatusChange");
    if (asking->library.status(asking->context, 0, &state, 1) != SCARD_S_SUCCESS)
        return;
    reader->state = (uint32_t)state.dwEventState;
    reader->atr_size = state.cbAtr <= MAX_ATR_SIZE ? state.cbAtr : 0;
    memcpy(reader->atr, state.rgbAtr, reader->atr_size);
}

/* pcscd asks polkit first, and then refuses the share mode before it looks at the reader. */
static bool learn_access(struct asking *asking, struct pcsc_reader *reader)
{
    SCARDHANDLE card;
    DWORD protocol;

    begin(asking, "SCardConnect");
    const LONG result = asking->library.connect(asking->context, reader->name, NO_SHARE_MODE,
                                                SCARD_PROTOCOL_ANY, &card, &protocol);
    /* Before 2.0.1, it refuses by ending the connection. */
    const bool ended = result == SCARD_F_COMM_ERROR;
    reader->refused = result == SCARD_W_SECURITY_VIOLATION ||
                      (ended && connect_silently(asking, PCSC_ANSWERED) == PCSC_ANSWERED);
    return !ended;
}

static enum pcsc_outcome converse(struct asking *asking)
{
    struct pcsc_answer *answer = asking->answer;

    begin(asking, "SCardEstablishContext");
    answer->has_library = load(&asking->library, answer);
    if (!answer->has_library)
        return connect_silently(asking, PCSC_NO_LIBRARY);
    LONG result = asking->library.establish(SCARD_SCOPE_SYSTEM, NULL, NULL, &asking->context);
    if (result == SCARD_E_SERVICE_STOPPED)
        return PCSC_OTHER_VERSION;
    if (result != SCARD_S_SUCCESS || (result = list_readers(asking)) != SCARD_S_SUCCESS)
        return fail(asking, result);
    for (size_t i = 0; i < answer->reader_count; i++)
        learn_state(asking, &answer->readers[i]);
    for (size_t i = 0; i < answer->reader_count; i++)
        if (!learn_access(asking, &answer->readers[i]))
            return PCSC_ANSWERED;
    begin(asking, "SCardReleaseContext");
    asking->library.release(asking->context);
    return PCSC_ANSWERED;
}

static void ask(void *context)
{
    struct asking *asking = context;
    const struct pcsc_question *question = asking->question;

    if (question->caller && !caller_become(question->caller)) {
        asking->answer->outcome = PCSC_NOT_AS_CALLER;
        return;
    }
    asking->answer->pid = getpid();
    asking->answer->uid = geteuid();
    if (question->redirect && setenv("PCSCLITE_CSOCK_NAME", question->socket, 1) != 0)
        abort();
    asking->answer->outcome = converse(asking);
}

/* The child may have run as another user, with that user's library: trust no size of its. */
static void take_answer(struct pcsc_answer *answer, const struct pcsc_answer *shared)
{
    *answer = *shared;
    answer->library[sizeof(answer->library) - 1] = '\0';
    answer->function[sizeof(answer->function) - 1] = '\0';
    answer->result_words[sizeof(answer->result_words) - 1] = '\0';
    if (answer->reader_count > PCSC_MAX_READERS)
        answer->reader_count = 0;
    for (size_t i = 0; i < answer->reader_count; i++) {
        answer->readers[i].name[PCSC_NAME_SIZE - 1] = '\0';
        if (answer->readers[i].atr_size > MAX_ATR_SIZE)
            answer->readers[i].atr_size = 0;
    }
}

void pcsc_ask(const struct pcsc_question *question, struct pcsc_answer *answer)
{
    struct asking asking = {.question = question, .answer = shared_alloc(sizeof(*answer))};
    const enum ending ending = limited_run(question->seconds, ask, &asking);

    take_answer(answer, asking.answer);
    munmap(asking.answer, sizeof(*answer));
    if (ending != ENDED_WELL)
        answer->outcome = ending == ENDED_LATE ? PCSC_HUNG : PCSC_CRASHED;
}
