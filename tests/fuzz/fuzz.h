/*
 * What the harnesses share. An input's first byte chooses one of its harness's targets, and a
 * target that needs several texts splits the rest at `|`.
 */
#ifndef KEYSHIM_TESTS_FUZZ_H
#define KEYSHIM_TESTS_FUZZ_H

#include "config/config.h"

/* One input on its way through a target. */
struct trial {
    struct arena *arena;
    struct error *error;
    struct text input;
};

struct target {
    char letter;
    void (*run)(struct trial *trial);
};

/* Each harness defines it. A row without a letter ends it. */
extern const struct target fuzz_targets[];

/* Ends the run, so that libFuzzer saves the input. */
#define REQUIRE(property) ((property) ? (void)0 : fuzz_abort(#property, __FILE__, __LINE__))
_Noreturn void fuzz_abort(const char *property, const char *file, int line);

/* Requires that a refusal left a message. With FUZZ_REFUSALS in the environment, prints it. */
void fuzz_refused(struct trial *trial);

static inline bool fuzz_accepted(struct trial *trial, bool done)
{
    if (!done)
        fuzz_refused(trial);
    return done;
}

/* The input up to the next `|`, in a block of its own so that ASan sees a read past its end. */
struct text fuzz_piece(struct trial *trial);

/* The next byte as a number below `count`. In a seed, '0' is 0 and '1' is 1. */
unsigned fuzz_choice(struct trial *trial, unsigned count);

/* site/keyshim.yaml, of which run.sh puts a copy into the working directory. */
struct config *fuzz_config(void);

#endif
