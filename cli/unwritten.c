/* Rows of the table whose commands are not written yet. A real definition replaces its row here. */
#include "command.h"

__attribute__((weak))
const struct command hosting_command = {.name = "hosting", .summary = "Not written yet"};
__attribute__((weak))
const struct command generate_command = {.name = "generate", .summary = "Not written yet"};
__attribute__((weak))
const struct command batch_command = {.name = "batch", .summary = "Not written yet"};
__attribute__((weak))
const struct command import_command = {.name = "import", .summary = "Not written yet"};
__attribute__((weak))
const struct command export_command = {.name = "export", .summary = "Not written yet"};
__attribute__((weak))
const struct command restore_command = {.name = "restore", .summary = "Not written yet"};
__attribute__((weak))
const struct command replace_command = {.name = "replace", .summary = "Not written yet"};
__attribute__((weak))
const struct command change_command = {.name = "change", .summary = "Not written yet"};
__attribute__((weak))
const struct command devices_command = {.name = "devices", .summary = "Not written yet"};
__attribute__((weak))
const struct command erase_command = {.name = "erase", .summary = "Not written yet"};
__attribute__((weak))
const struct command api_key_command = {.name = "api-key", .summary = "Not written yet"};
__attribute__((weak))
const struct command signing_key_command = {.name = "signing-key", .summary = "Not written yet"};
__attribute__((weak))
const struct command admin_command = {.name = "admin", .summary = "Not written yet"};
__attribute__((weak))
const struct command backup_command = {.name = "backup", .summary = "Not written yet"};
__attribute__((weak))
const struct command recover_command = {.name = "recover", .summary = "Not written yet"};
__attribute__((weak))
const struct command metrics_command = {.name = "metrics", .summary = "Not written yet"};
__attribute__((weak))
const struct command moonbase_command = {.name = "moonbase", .summary = "Not written yet"};
__attribute__((weak))
const struct command pool_take_command = {.name = "take", .summary = "Not written yet"};
