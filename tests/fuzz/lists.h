/* The properties of what is read from a list, whichever kind of file it is. */
#ifndef KEYSHIM_TESTS_FUZZ_LISTS_H
#define KEYSHIM_TESTS_FUZZ_LISTS_H

#include "fuzz.h"

/* The options of an import. They take one byte and one piece of the input. */
struct list_choices {
    unsigned bits;
    struct text name; /* Of a column or a sheet. */
};

struct list_choices lists_choose(struct trial *trial);

void lists_read_codes(struct trial *trial, struct list_choices choices, struct text file);
void lists_read_licenses(struct trial *trial, struct list_choices choices, struct text file);

#endif
