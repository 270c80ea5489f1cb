#include "decoder/explain/application.h"

static const struct application *next_in_line(const struct application *application)
{
    if (application == &iso7816_application)
        return NULL;
    return application->base ? application->base : &iso7816_application;
}

static bool starts_with_aid(struct ifdtrace_bytes bytes, const struct aid *aid)
{
    /* Most AIDs start alike, so the last byte is the quickest to differ. */
    return bytes_at(bytes, aid->size - 1) == (uint8_t)aid->bytes[aid->size - 1] &&
           bytes_start_with(bytes, (const uint8_t *)aid->bytes, aid->size);
}

const struct application *application_by_aid(struct ifdtrace_bytes bytes, const struct aid **aid)
{
    const struct application *found = NULL;

    *aid = NULL;
    for (const struct application *const *each = applications; *each; each++) {
        for (const struct aid *row = (*each)->aids; row && row->name; row++) {
            if (starts_with_aid(bytes, row) && (!found || row->size > (*aid)->size)) {
                found = *each;
                *aid = row;
            }
        }
    }
    return found;
}

const struct application *application_by_class(uint8_t cla)
{
    for (const struct application *const *each = applications; cla && *each; each++)
        if ((*each)->cla == cla)
            return *each;
    return NULL;
}

const struct application *application_recognising(const struct exchange *exchange)
{
    for (const struct application *const *each = applications; *each; each++)
        if ((*each)->recognises && (*each)->recognises(exchange))
            return *each;
    return NULL;
}

static bool fits(const struct instruction *row, const struct apdu *apdu, bool claimed)
{
    const bool own_class = apdu->cla >= 0x80;

    if (((apdu->p1 << 8 | apdu->p2) & row->mask) != row->p1p2)
        return false;
    if (claimed || (row->traits & ANY_CLASS))
        return true;
    return !(row->traits & CLAIMED_CLASS) && own_class == !!(row->traits & OWN_CLASS);
}

const struct instruction *application_instruction(const struct application *application,
                                                  const struct apdu *apdu)
{
    const bool claimed = application->cla != 0 && application->cla == apdu->cla;

    for (; application; application = application->standalone ? NULL : next_in_line(application))
        for (const struct instruction *row = application->instructions; row && row->name; row++)
            if (row->ins == apdu->ins && fits(row, apdu, claimed))
                return row;
    return NULL;
}

const struct status_word *application_status(const struct application *application, unsigned word)
{
    for (; application; application = next_in_line(application))
        for (const struct status_word *row = application->statuses; row && row->text; row++)
            if ((word & row->mask) == row->word)
                return row;
    return NULL;
}

static const struct name *find_row(const struct name *row, int64_t value)
{
    for (; row && row->name; row++)
        if ((row->value & ~(LEAF | NESTED)) == value)
            return row;
    return NULL;
}

const char *application_name(const struct application *application, enum vocabulary vocabulary,
                             uint32_t value)
{
    const struct name *row = NULL;

    for (; application && !row; application = next_in_line(application))
        row = find_row(application->names[vocabulary], value);
    return row ? row->name : NULL;
}

const struct name *application_tag(const struct application *application, uint32_t parent,
                                   uint32_t tag)
{
    const struct name *row = NULL;

    for (; application && !row; application = next_in_line(application)) {
        if (parent <= 0xFFFFFF)
            row = find_row(application->names[TAGS], IN(parent, tag));
        if (!row)
            row = find_row(application->names[TAGS], tag);
    }
    return row;
}
