/* The settings of a product with `source: command`. */
#ifndef KEYSHIM_CONFIG_GENERATOR_H
#define KEYSHIM_CONFIG_GENERATOR_H

#include "config/setting.h"

struct generator {
    struct string_list command;
    bool key_carries_expiry; /* A renewal then runs the program again. */
};

extern const struct setting generator_settings[];

#endif
