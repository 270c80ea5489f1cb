#include "decoder/explain/apdu/exchange.h"

#include "card/tlv.h"

#define INLINE_BYTES 8 /* a longer value gets lines of its own */

struct tree {
    const struct application *application;
    struct details *details;
    size_t depth;
    const char **label; /* for the next line */
};

/* With `cut`, the bytes are known to end early, and so may the last object. */
static bool holds_objects(struct ifdtrace_bytes rest, bool cut)
{
    struct tlv tlv;

    while (tlv_next(&rest, &tlv))
        if (tlv.value.size < tlv.length && !cut)
            return false;
    return rest.size == 0 || cut;
}

bool tree_is_likely(struct ifdtrace_bytes bytes)
{
    struct ifdtrace_bytes rest = bytes;
    struct tlv first;

    return bytes_at(bytes, 0) > 0 && tlv_next(&rest, &first) && first.constructed &&
           first.length > 0 && holds_objects(bytes, false) && holds_objects(first.value, false);
}

static void start_line(const struct tree *tree)
{
    details_start(tree->details, *tree->label);
    out_blanks(tree->details->out, 2 * tree->depth);
    *tree->label = "";
}

/* Ends the line that has begun with a value, or puts the value under it. */
static void end_with_value(const struct tree *tree, struct ifdtrace_bytes value)
{
    struct details *details = tree->details;
    const size_t deeper = 2 * tree->depth + 2;

    if (value.size > 0 && value.size <= INLINE_BYTES) {
        out_text(details->out, ": ");
        out_hex(details->out, value, true);
    }
    if (value.size > 1 && value.size <= MAX_BUFFER_SIZE && is_text(value)) {
        out_text(details->out, " \"");
        out_write(details->out, value.data, value.size);
        out_char(details->out, '"');
    }
    out_char(details->out, '\n');
    if (value.size > INLINE_BYTES) {
        details->indent += deeper;
        details_bytes(details, "", value);
        details->indent -= deeper;
    }
}

static void write_heading(const struct tree *tree, const struct tlv *tlv, const struct name *row)
{
    struct out *phrase = &tree->details->phrase;

    say_hex(phrase, "", tlv->tag, 2);
    if (row) {
        out_char(phrase, ' ');
        out_text(phrase, row->name);
    }
    say_count(phrase, tlv->length, "byte");
    if (tlv->value.size < tlv->length)
        say_number(phrase, "truncated after", (int64_t)tlv->value.size);
    start_line(tree);
    out_write(tree->details->out, phrase->data, phrase->size);
    phrase->size = 0;
}

static bool has_children(const struct tlv *tlv, const struct name *row)
{
    if (bytes_at(tlv->value, 0) < 0 || (row && (row->value & LEAF)))
        return false;
    if (row && (row->value & NESTED))
        return holds_objects(tlv->value, tlv->value.size < tlv->length);
    return tlv->constructed;
}

static void list_level(struct tree tree, uint32_t parent, struct ifdtrace_bytes rest);

static void list_object(struct tree tree, uint32_t parent, const struct tlv *tlv)
{
    const struct name *row = application_tag(tree.application, parent, tlv->tag);
    const bool descends = has_children(tlv, row);

    write_heading(&tree, tlv, row);
    if (descends && tree.depth + 1 == TLV_MAX_DEPTH)
        out_text(tree.details->out, ", nested too deeply");
    if (!descends || tree.depth + 1 == TLV_MAX_DEPTH) {
        end_with_value(&tree, tlv->value);
        return;
    }
    out_char(tree.details->out, '\n');
    /* Inside a SEQUENCE, as in a certificate, tags are ASN.1's and not the application's. */
    if (tlv->tag == 0x30)
        tree.application = &iso7816_application;
    tree.depth++;
    list_level(tree, tlv->tag, tlv->value);
}

static void list_level(struct tree tree, uint32_t parent, struct ifdtrace_bytes rest)
{
    struct tlv tlv;

    while (tlv_next(&rest, &tlv))
        list_object(tree, parent, &tlv);
    if (rest.size == 0)
        return;
    start_line(&tree);
    out_text(tree.details->out, bytes_any_masked(bytes_slice(rest, 0, 4))
                                    ? "masked"
                                    : "malformed or truncated tag or length");
    end_with_value(&tree, rest);
}

void tree_list(const struct application *application, uint32_t parent, struct ifdtrace_bytes bytes,
               struct details *details)
{
    const char *label = "objects";

    list_level((struct tree){application, details, 0, &label}, parent, bytes);
}
