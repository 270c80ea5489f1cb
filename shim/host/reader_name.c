#include "shim/host/reader_name.h"

#include "card/mask/mask.h"
#include "trace/bytes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define STEM_MAX (READER_NAME_SIZE - (int)sizeof(" 00 00"))

/* pcscd cuts the name twice, and writes a further slot's number over whatever ends it then. */
bool reader_name_find(const struct reader_query *query, char name[READER_NAME_SIZE])
{
    const char *extension = secure_getenv("PCSCLITE_FILTER_EXTEND_READER_NAMES");
    char stem[READER_NAME_SIZE], whole[3 * READER_NAME_SIZE];

    if (!name_from_reader_conf(query, stem) && !name_from_usb(query, stem))
        return false;
    snprintf(whole, sizeof(whole), "%.*s%.*s %02X 00", STEM_MAX, stem, READER_NAME_SIZE,
             extension ? extension : "", query->lun >> 16);
    copy_cut(name, READER_NAME_SIZE, whole);
    if (query->lun & 0xFFFF)
        snprintf(name + strlen(name) - 2, 3, "%02X", query->lun & 0xFF);
    if (query->hides_serial)
        mask_reader_name(name);
    return true;
}
