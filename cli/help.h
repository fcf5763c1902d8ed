/* The help, printed from the table of commands. */
#ifndef KEYSHIM_CLI_HELP_H
#define KEYSHIM_CLI_HELP_H

#include <stdio.h>

#include "options.h"

void help_print(FILE *stream, const struct command_path *path);

#endif
