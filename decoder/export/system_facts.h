/* What a maintainer always asks for. */
#ifndef DECODER_EXPORT_SYSTEM_FACTS_H
#define DECODER_EXPORT_SYSTEM_FACTS_H

#include "trace/header.h"

/* Adds this machine's system, kernel, pcscd, drivers and readers. What cannot be found is left out.
 */
void system_facts(struct header *facts);

#endif
