/*
 * A capture in pcapng (draft-ietf-opsawg-pcapng), big-endian. Each packet is one of Wireshark's
 * exported PDUs, which names its own dissector, so that nothing has to be set up there.
 */
#include "decoder/export/job.h"

#include "card/apdu.h"
#include "decoder/base/base.h"
#include "trace/event.h"
#include "trace/names.h"

#include <stdlib.h>

enum {
    BLOCK_SECTION = 0x0A0D0D0A,
    BLOCK_INTERFACE = 1,
    BLOCK_PACKET = 6,
    BYTE_ORDER_MAGIC = 0x1A2B3C4D,
    LINKTYPE_UPPER_PDU = 252,

    OPTION_COMMENT = 1,
    OPTION_INTERFACE_NAME = 2,
    OPTION_INTERFACE_DESCRIPTION = 3,
    OPTION_PACKET_FLAGS = 2,
    OPTION_APPLICATION = 4,
    OPTION_MAX_SIZE = 0xFFFF,

    TAG_DISSECTOR = 12,
    TAG_PROTOCOL_COLUMN = 33,
    TAG_DIRECTION = 35,
    TAG_INFO_COLUMN = 36, /* Wireshark 4.0 passes over it */

    MAX_RANGES = 16 /* of masked bytes, listed in one comment */
};

struct capture {
    struct out *out;
    struct out block, pdu, options, words;
    uint32_t *interfaces; /* by reader: its number plus one, or 0 */
    size_t capacity;
    uint32_t interface_count;
    int64_t time; /* the last one known */
};

struct packet {
    const char *dissector;   /* NULL for bytes that Wireshark has none for */
    enum ifdtrace_name name; /* this and the next say what it is where no dissector does */
    const char *info;
    bool from_card;
    int64_t time;
    struct ifdtrace_bytes bytes;
    bool cut;
};

static void put_number(struct out *out, uint64_t value, unsigned size)
{
    while (size-- > 0)
        out_char(out, (char)(value >> 8 * size));
}

static void pad(struct out *out)
{
    put_number(out, 0, (unsigned)(-out->size & 3));
}

static void put_option(struct out *out, unsigned code, const char *text)
{
    const size_t size = strnlen(text, OPTION_MAX_SIZE);
    put_number(out, code, 2);
    put_number(out, size, 2);
    out_write(out, text, size);
    pad(out);
}

static void put_flags(struct out *out, unsigned code, uint32_t value)
{
    put_number(out, code, 2);
    put_number(out, 4, 2);
    put_number(out, value, 4);
}

/* Unlike an option's, a tag's length counts its padding. */
static void put_tag(struct out *out, unsigned tag, const char *text)
{
    const size_t size = strnlen(text, IFDTRACE_MAX_TEXT);
    put_number(out, tag, 2);
    put_number(out, (size + 3) & ~(size_t)3, 2);
    out_write(out, text, size);
    pad(out);
}

static void words_to_option(struct capture *capture, unsigned code)
{
    put_option(&capture->options, code, out_string(&capture->words));
    capture->words.size = 0;
}

/* Writes what `block` and `options` hold, and empties them. */
static void end_block(struct capture *capture, uint32_t type)
{
    pad(&capture->block);
    put_number(&capture->options, 0, 4);
    const size_t size = capture->block.size + capture->options.size + 12;
    put_number(capture->out, type, 4);
    put_number(capture->out, size, 4);
    out_write(capture->out, capture->block.data, capture->block.size);
    out_write(capture->out, capture->options.data, capture->options.size);
    put_number(capture->out, size, 4);
    capture->block.size = capture->options.size = 0;
}

static void write_section(struct capture *capture)
{
    put_number(&capture->block, BYTE_ORDER_MAGIC, 4);
    put_number(&capture->block, 0x00010000, 4); /* version 1.0 */
    put_number(&capture->block, UINT64_MAX, 8); /* of unknown length */
    put_option(&capture->options, OPTION_APPLICATION, "ifdtrace " IFDTRACE_VERSION);
    end_block(capture, BLOCK_SECTION);
}

/* Describes the reader's interface on its first use. Its times are in microseconds by default. */
static uint32_t interface_of(struct capture *capture, const struct slot *slot)
{
    uint32_t *number = &GROWN(capture->interfaces, capture->capacity, slot->reader->index);
    if (*number == 0) {
        *number = ++capture->interface_count;
        put_number(&capture->block, LINKTYPE_UPPER_PDU, 2);
        put_number(&capture->block, 0, 6); /* reserved, and no limit to a packet's size */
        out_safe(&capture->words, slot->reader->name);
        words_to_option(capture, OPTION_INTERFACE_NAME);
        out_safely(&capture->words, "%s, Lun ", slot->reader->name);
        out_lun(&capture->words, slot->lun);
        words_to_option(capture, OPTION_INTERFACE_DESCRIPTION);
        end_block(capture, BLOCK_INTERFACE);
    }
    return *number - 1;
}

static void comment_masking(struct capture *capture, struct ifdtrace_bytes bytes)
{
    size_t ranges = 0;
    for (size_t at = 0; at < bytes.size; at++) {
        const size_t first = at;
        while (at < bytes.size && bytes_at(bytes, at) < 0)
            at++;
        if (at > first && ++ranges <= MAX_RANGES)
            out_format(&capture->words, "%s%zu-%zu",
                       ranges > 1 ? ", " : "masked, and written as FF: the bytes at offsets ",
                       first, at - 1);
    }
    if (ranges > MAX_RANGES)
        out_text(&capture->words, " and more");
    if (ranges > 0)
        words_to_option(capture, OPTION_COMMENT);
}

static void comment_outcome(struct capture *capture, const struct record *record,
                            const struct explanation *explanation)
{
    if (explanation->verdict == VERDICT_FAILED && record->kind == RECORD_CALL) {
        const char *result = ifdtrace_result_text(record->result);
        out_format(&capture->words, "%s failed", ifdtrace_name_text(record->name));
        if (result && record->result != IFD_SUCCESS)
            out_format(&capture->words, " with %s", result);
        out_format(&capture->words, ": %s", explanation->outcome);
        words_to_option(capture, OPTION_COMMENT);
    }
    for (size_t i = 0; i < record->log_count; i++) {
        out_safely(&capture->words, "driver: %s", record->logs[i].text);
        words_to_option(capture, OPTION_COMMENT);
    }
}

static void make_pdu(struct out *pdu, const struct packet *packet)
{
    pdu->size = 0;
    put_tag(pdu, TAG_DISSECTOR, packet->dissector ? packet->dissector : "data");
    if (!packet->dissector) {
        put_tag(pdu, TAG_PROTOCOL_COLUMN, ifdtrace_name_text(packet->name));
        put_tag(pdu, TAG_INFO_COLUMN, packet->info);
    }
    put_flags(pdu, TAG_DIRECTION, packet->from_card);
    put_number(pdu, 0, 4);
    for (size_t at = 0; at < packet->bytes.size; at++)
        out_char(pdu, (char)bytes_at(packet->bytes, at));
}

/* Comments that were made before go with it. */
static void write_packet(struct capture *capture, uint32_t interface, const struct packet *packet)
{
    if (packet->time != IFDTRACE_UNKNOWN)
        capture->time = packet->time > 0 ? packet->time : 0;
    comment_masking(capture, packet->bytes);
    if (packet->cut)
        put_option(&capture->options, OPTION_COMMENT, "cut: the source lacks bytes at the end");
    put_flags(&capture->options, OPTION_PACKET_FLAGS, packet->from_card ? 1 : 2);

    make_pdu(&capture->pdu, packet);
    put_number(&capture->block, interface, 4);
    put_number(&capture->block, (uint64_t)capture->time, 8);
    put_number(&capture->block, capture->pdu.size, 4);
    put_number(&capture->block, capture->pdu.size, 4);
    out_write(&capture->block, capture->pdu.data, capture->pdu.size);
    end_block(capture, BLOCK_PACKET);
}

static int64_t time_of(const struct ifdtrace_event *event)
{
    return event && event->time != IFDTRACE_UNKNOWN ? event->time
                                                    : ifdtrace_number(event, IFDTRACE_AT);
}

/* Wireshark's dissector misreads an extended length, and takes 3B or 3F for the start of an ATR. */
static const char *command_dissector(const struct record *record)
{
    struct apdu apdu;
    const bool fits = record->name == IFDTRACE_TRANSMIT_TO_ICC &&
                      apdu_parse(record->tx, &apdu) == APDU_VALID && !apdu.extended;
    return fits ? "iso7816" : NULL;
}

static const char *answer_dissector(const struct record *record)
{
    const int first = bytes_at(record->rx, 0);
    if (record->name == IFDTRACE_POWER_ICC)
        return "iso7816.atr";
    const bool fits =
        command_dissector(record) && record->rx.size >= 2 && first != 0x3B && first != 0x3F;
    return fits ? "iso7816" : NULL;
}

static void write_call(struct capture *capture, const struct record *record,
                       const struct explanation *explanation)
{
    const bool exchange = is_exchange_call(record->name);
    const bool answered = (exchange || record->name == IFDTRACE_POWER_ICC) && record->rx.size > 0;
    const bool troubled = explanation->verdict == VERDICT_FAILED || record->log_count > 0;
    if (!exchange && !answered && !troubled)
        return;

    const uint32_t interface = interface_of(capture, record->slot);
    if (!answered)
        comment_outcome(capture, record, explanation);
    if (!answered || (exchange && record->call))
        write_packet(capture, interface,
                     &(struct packet){command_dissector(record), record->name, explanation->command,
                                      false, record->clock, record->tx, record->tx_cut});
    if (!answered)
        return;
    comment_outcome(capture, record, explanation);
    write_packet(capture, interface,
                 &(struct packet){answer_dissector(record), record->name, explanation->outcome,
                                  true, time_of(record->reply), record->rx, record->rx_cut});
}

static void write_note(struct capture *capture, const struct record *record,
                       const struct explanation *explanation)
{
    const bool has_atr = record->name == IFDTRACE_READER && record->tx.size > 0;
    if (!has_atr && record->name != IFDTRACE_DRIVER_LOG && explanation->attention < ATTENTION_ODD)
        return;

    const uint32_t interface = interface_of(capture, record->slot);
    if (has_atr)
        out_text(&capture->words, "the card was already powered; this is its ATR, restated");
    else
        out_format(&capture->words, "%s %s%s%s", explanation->command, explanation->detail,
                   explanation->outcome[0] ? ": " : "", explanation->outcome);
    words_to_option(capture, OPTION_COMMENT);
    write_packet(capture, interface,
                 &(struct packet){has_atr ? "iso7816.atr" : NULL, record->name,
                                  explanation->command, true, record->clock, record->tx, false});
}

bool write_pcapng(struct export_job *job)
{
    struct capture capture = {.out = &job->out};
    const struct explanation *explanation;

    write_section(&capture);
    /* By record, not by time: Wireshark pairs a response with the last command of any interface. */
    for (const struct record *record; (record = job_next(job, &explanation));) {
        if (record->kind == RECORD_CALL)
            write_call(&capture, record, explanation);
        else if (record->kind == RECORD_NOTE)
            write_note(&capture, record, explanation);
    }
    out_close(&capture.block);
    out_close(&capture.pdu);
    out_close(&capture.options);
    out_close(&capture.words);
    free(capture.interfaces);
    return true;
}
