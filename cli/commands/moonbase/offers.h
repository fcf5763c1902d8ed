/* Vouchers and coupons are both offers: things with codes, whose commands differ in little else. */
#ifndef KEYSHIM_CLI_MOONBASE_OFFERS_H
#define KEYSHIM_CLI_MOONBASE_OFFERS_H

#include "account.h"
#include "moonbase/catalog.h"
#include "table_input.h"

struct offer_kind {
    const char *name;
    const char *path;
    bool upper_case; /* Moonbase keeps its codes so. */

    /* Writes the members of a new one besides its name and description. */
    bool (*put_terms)(struct invocation *invocation, const struct catalog *catalog,
                      struct json_writer *json, struct error *error);

    /* What there is to say of one code's redemptions. */
    struct text (*describe_code)(struct arena *arena, const json_t *code);
};

/* clang-format off */
#define OPTIONS_OF_CREATE \
    {"name", "NAME", .help = "what Moonbase shows", .required = true}, \
    {"description", "TEXT", .help = "the name by default"}

#define OPTIONS_OF_ADD \
    {"count", "N", .help = "generate this many codes"}, \
    {"prefix", "TEXT", .help = "to put before each generated code"}, \
    {"output", "FILE", .help = "a new file for them; by default one in this directory"}, \
    {"file", "FILE", .help = "take the codes from this list instead"}, \
    OPTIONS_OF_CODE_LIST
/* clang-format on */

#define DETAILS_OF_ADD                                                                             \
    "Generated codes are saved before any is uploaded. Codes that are there already\n"             \
    "are left out, so --file finishes an upload that failed."

/* These four are in offers.c. */
bool offer_create(struct invocation *invocation, const struct offer_kind *kind,
                  struct error *error);
bool offer_list(struct invocation *invocation, const struct offer_kind *kind, struct error *error);
bool offer_list_codes(struct invocation *invocation, const struct offer_kind *kind,
                      struct error *error);
bool offer_delete_code(struct invocation *invocation, const struct offer_kind *kind,
                       struct error *error);

/* In add_codes.c. `query` is "", or begins with its question mark. */
bool offer_add_codes(struct invocation *invocation, const struct offer_kind *kind,
                     const char *query, struct error *error);

/* The path of the codes of the offer that the first argument names. */
bool offer_codes_path(const struct invocation *invocation, const struct offer_kind *kind,
                      const char **path, struct error *error);

/*
 * Each use of a repeatable option as NAME=VALUE or NAME alone. With a catalog, the names become
 * Moonbase's ids for products. All the texts end in NUL.
 */
bool offer_read_pairs(const struct invocation *invocation, const char *option,
                      const struct catalog *catalog, struct fields *pairs, struct error *error);

#endif
