#include "decoder/cli/command.h"

#include "decoder/replay/verify/verify.h"

static int run(const struct args *args)
{
    struct verify_options options = {.driver = args_get(args, "driver"),
                                     .device = args_get(args, "device"),
                                     .ignore_data = args_get(args, "ignore-data"),
                                     .allow_writes = args_get(args, "allow-writes")};

    /* There are no defaults: this command acts on a real card. */
    if (args->operand_count == 0 || !options.driver || !options.device)
        return args_error(args, "give a trace, --driver and --device");
    if (!args_selected(args, &options.selected))
        return STATUS_TROUBLE;
    return verify_run(&options);
}

static const struct option_spec options[] = {
    {"driver", 0, "LIB", "the driver's library, as LIBPATH in reader.conf"},
    {"device", 0, "NAME", "the reader, as DEVICENAME; or a number, as CHANNELID"},
    {"ignore-data", 0, NULL, "compare results, ATRs and status words only"},
    {"allow-writes", 0, NULL, "also send commands that can change or block the card"},
    OPTIONS_SELECTED,
    OPTIONS_END,
};

const struct command verify_command = {
    "verify",
    "TRACE... --driver LIB --device NAME",
    "send the recorded calls to a real driver and compare",
    "Loads the driver as pcscd would, sends it the calls of the trace, and reports each result,\n"
    "ATR or response that differs. No pcscd may hold the reader meanwhile.\n"
    "\n"
    "A wrong PIN can block a card, and a write can destroy it. Without --allow-writes, a trace\n"
    "with any command not known to be read-only is refused before the first call. Commands with\n"
    "masked bytes are never sent.\n",
    options,
    run,
};
