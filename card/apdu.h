/* The shape of commands and responses, by ISO 7816-4 section 5. */
#ifndef CARD_APDU_H
#define CARD_APDU_H

#include "trace/bytes.h"

#define APDU_CHANNELS 20
#define APDU_HEADER_SIZE 4
#define STATUS_OK 0x9000
#define STATUS_MORE 0x6100     /* with the number of bytes to fetch */
#define STATUS_WRONG_LE 0x6C00 /* with the right one */
#define STATUS_PAST_END 0x6B00 /* a read starts outside its file */

enum apdu_shape {
    APDU_VALID,
    APDU_BAD_LENGTH, /* Lc disagrees with the size; the header is filled in, data is the rest */
    APDU_UNKNOWN,    /* Lc is masked; the header is filled in, data is the rest */
    APDU_NO_HEADER   /* under four bytes, or they are masked */
};

struct apdu {
    uint8_t cla, ins, p1, p2;
    bool extended;
    struct ifdtrace_bytes data; /* borrowed from the command */
    size_t lc;                  /* as announced; 0 where absent or masked */
    uint32_t le;                /* 1 to 65536; 0 where absent or masked */
};

enum apdu_shape apdu_parse(struct ifdtrace_bytes command, struct apdu *apdu);

static inline uint32_t apdu_p1p2(const struct apdu *apdu)
{
    return (uint32_t)apdu->p1 << 8 | apdu->p2;
}

bool apdu_has_no_data(const struct apdu *apdu);
/* Under T=0, a fifth byte other than 00 could announce data. */
bool apdu_announces_no_data(const struct apdu *apdu);

/* Class bits. Classes 8X and CX follow the ISO coding, as in GlobalPlatform and the UICC. */
unsigned apdu_channel(uint8_t cla);
bool apdu_chained(uint8_t cla);
bool apdu_secured(uint8_t cla);
/* Whether the class byte's bits mean what they do in ISO 7816-4: not so in B0 or F0, say. */
bool has_iso_class_bits(uint8_t cla);

static inline bool apdu_in_chain(uint8_t cla)
{
    return apdu_chained(cla) && has_iso_class_bits(cla);
}

/* The status word, or -1 where the response is too short or its end is masked. */
static inline int apdu_status(struct ifdtrace_bytes response)
{
    if (response.size < 2)
        return -1;
    const int high = bytes_at(response, response.size - 2);
    const int low = bytes_at(response, response.size - 1);
    return high < 0 || low < 0 ? -1 : high << 8 | low;
}

/* ISO 7816-3 section 10.3.3: SW1 is 6X or 9X. Other bytes at the end of a response are data. */
static inline bool is_status_word(int64_t word)
{
    return word >> 12 == 0x9 || (word >> 12 == 0x6 && word >> 8 != 0x60);
}

/* A response without its status word. */
static inline struct ifdtrace_bytes apdu_body(struct ifdtrace_bytes response)
{
    return bytes_slice(response, 0, response.size < 2 ? 0 : response.size - 2);
}

#endif
