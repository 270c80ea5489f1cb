/* Each running process stands for a recorded program, and has its own place in the trace. */
#ifndef SHIM_REPLAY_ANY_ORDER_PLACE_H
#define SHIM_REPLAY_ANY_ORDER_PLACE_H

#include "shim/replay/any_order/catalog.h"

#include <sys/types.h>

#define MAX_PLACES 256 /* more processes than pcscd serves at once */

/* Steps of others that have yet to take effect in a view. */
struct effects {
    uint32_t after, last; /* `last` is 0 where there are none */
};

/* An answer that is being given in parts. */
struct pending {
    uint32_t entry; /* or 0 */
    uint32_t part;  /* its step that is next, while all goes as recorded; or 0 */
    size_t given;   /* bytes of its body */
    bool fresh;     /* the entry had not been played before */
};

struct place {
    pid_t pid;
    uint32_t program, first;         /* and its first entry */
    uint32_t next;                   /* the first of its entries that was not played; or 0 */
    uint32_t next_alike[LIST_COUNT]; /* the same within each list */
    bool deviates;                   /* it has sent something else than that one */
    uint32_t last_reset;             /* the last entry whose gap has brought a reset; or 0 */
    struct view view;
    struct pending pending;
    struct effects soon; /* once their turn has ended */
    struct effects late; /* once the process has disconnected */
    unsigned turns;
    atomic_uint turns_ended;
    size_t chain_size; /* of the data that the parts of a chain have brought so far */
    uint8_t chain_header[APDU_HEADER_SIZE], chain[IFDTRACE_MAX_DUMP];
    bool played[]; /* by entry */
};

struct places {
    struct place *list[MAX_PLACES];
    size_t count;
};

/* The place of a process; or NULL before its first command. */
struct place *places_find(const struct places *places, pid_t pid);
/* Chooses the program for a process by its name and first command. NULL without memory. */
struct place *places_add(struct places *places, const struct catalog *catalog, pid_t pid,
                         const struct command *command);
/* Whether a process stands for this program, or has. */
bool places_have(const struct places *places, uint32_t program);
void places_free(struct places *places);

/* Programs can begin alike. Moves to another one where only that goes on with this command. */
bool place_reconsider(struct place *place, const struct catalog *catalog,
                      const struct command *command);
/* Returns whether the entry had not been played. */
bool place_mark(struct place *place, const struct catalog *catalog, uint32_t entry);
bool place_is_running(const struct place *place);

/* What other programs did to the card, brought into one program's view where they did it. */
struct others {
    struct script *script;
    const struct catalog *catalog;
    const struct places *places;
};

/* The program has played this entry of its own for the first time: the others have their turn. */
void others_follow(const struct others *others, struct place *place, uint32_t entry);
/* Before each command: brings in what they did in turns that have ended. */
void others_catch_up(const struct others *others, struct place *place);
/* Brings in what happened while the program was not connected. False where that is nothing. */
bool others_pass_time(const struct others *others, struct place *place);

#endif
