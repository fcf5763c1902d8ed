/* UUIDs (RFC 9562) in their usual spelling, for contracts that ask for one. */
#ifndef KEYSHIM_BASE_UUID_H
#define KEYSHIM_BASE_UUID_H

#include "base/text.h"

struct text uuid_random(struct arena *arena);

/* Always the same for the same name. */
struct text uuid_of_name(struct arena *arena, struct text name);

#endif
