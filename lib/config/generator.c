#include "config/generator.h"

const struct setting generator_settings[] = {
    {"command", offsetof(struct generator, command), .read = setting_command, .required = true},
    {"key_carries_expiry", offsetof(struct generator, key_carries_expiry), .read = setting_flag},
    {0},
};
