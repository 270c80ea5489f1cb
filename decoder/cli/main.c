#include "decoder/cli/command.h"

#include <stdio.h>
#include <string.h>

static const struct command *const commands[] = {
    &status_command, &install_command, &uninstall_command, &show_command,
    &atr_command,    &stats_command,   &doctor_command,    &diff_command,
    &export_command, &collect_command, &replay_command,    &verify_command,
};

static void print_help(FILE *stream)
{
    fputs("usage: ifdtrace COMMAND [OPTION]... [ARGUMENT]...\n\n"
          "A flight recorder for PC/SC smart card readers.\n\ncommands:\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(stream, "  %-10s %s\n", commands[i]->name, commands[i]->summary);
    fputs("\noptions:\n"
          "  -h, --help     show this help; after a command, that command's\n"
          "      --version  show the version\n\n"
          "Exit status: 0 fine, 1 findings or differences, 2 wrong usage or unreadable input.\n",
          stream);
}

static int run(const char *name, int argc, char **argv)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(commands[i]->name, name) == 0)
            return command_run(commands[i], argc, argv);
    message("there is no %s '%s'; see 'ifdtrace --help'", *name == '-' ? "option" : "command",
            name);
    return STATUS_TROUBLE;
}

int main(int argc, char **argv)
{
    char help[] = "--help";

    if (argc < 2) {
        print_help(stderr);
        return STATUS_TROUBLE;
    }
    if (strcmp(argv[1], "--version") == 0)
        return print_version();
    if (strcmp(argv[1], help) != 0 && strcmp(argv[1], "-h") != 0 && strcmp(argv[1], "help") != 0)
        return run(argv[1], argc - 2, argv + 2);
    if (argc > 2)
        return run(argv[2], 1, (char *[]){help, NULL});
    print_help(stdout);
    return STATUS_FINE;
}
