/* Names the programs of which the recorder could see the pid alone, if they still run here. */
#ifndef DECODER_INPUT_LIVING_H
#define DECODER_INPUT_LIVING_H

#include "decoder/input/run.h"
#include "shim/host/process.h"

/* Adds the name to a Client note, which borrows `name`, where it is sure to be that process. */
void living_name_client(const struct run *run, struct ifdtrace_event *note,
                        char name[PROCESS_NAME_SIZE]);

#endif
