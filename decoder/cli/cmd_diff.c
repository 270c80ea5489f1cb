#include "decoder/cli/command.h"
#include "decoder/view/diff/diff.h"

#include <unistd.h>

static int run_diff(const struct args *args)
{
    struct diff_options options = {.ignore_data = args_get(args, "ignore-data"),
                                   .all = args_get(args, "all")};
    struct out out;

    if (args->operand_count != 2)
        return args_error(args, "give two runs: the good one, then the bad one");
    if (strcmp(args->operands[0], "-") == 0 && strcmp(args->operands[1], "-") == 0)
        return args_error(args, "only one run can come from standard input");
    if (!args_selected_input(args, &options.good, &options.selection))
        return STATUS_TROUBLE;
    options.good.path_count = 1;
    options.bad = options.good;
    options.bad.paths++;
    out_open_text(&out, STDOUT_FILENO);
    const enum status status = diff_runs(&options, &out);
    return out_close(&out) ? (int)status : STATUS_TROUBLE;
}

static const struct option_spec options[] = {
    {"ignore-data", 0, NULL, "compare headers and status words only"},
    {"all", 0, NULL, "show every difference, not only the first 50"},
    OPTION_READER,
    OPTION_PROGRAM,
    OPTION_MASK,
    OPTIONS_END,
};

const struct command diff_command = {
    .name = "diff",
    .operands = "GOOD BAD",
    .summary = "show where a good and a bad run part",
    .details =
        "Each run is a trace, a log, a folder or -. Times, polling and masked bytes are ignored.\n"
        "Exit status: 0 no differences, 1 differences, 2 wrong usage or unreadable input.\n",
    .options = options,
    .run = run_diff,
};
