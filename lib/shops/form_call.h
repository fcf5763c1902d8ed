/* What the protocols that send a form have in common. */
#ifndef KEYSHIM_SHOPS_FORM_CALL_H
#define KEYSHIM_SHOPS_FORM_CALL_H

#include "shops/protocol.h"

/*
 * Sets `call->fields` to the bytes of a POST's body or a GET's query, without a guard's token.
 * Refuses a repeated name. A second call does nothing.
 */
bool form_call_parse(struct call *call, struct error *error);

/* Converts those fields, from Windows-1252 if the call says so or if they are not UTF-8. */
void form_call_decode(struct call *call);

/* Parses, decodes, and reads the order through the shop's field map. */
bool form_call_read_order(struct call *call, struct order *order, struct error *error);

/* A sample's fields under the shop's names. */
struct fields form_call_sample(const struct shop *shop, struct arena *arena,
                               const struct sample *sample);

/* Makes them the body of a POST. */
void form_call_post(struct arena *arena, const struct fields *fields, struct outgoing *outgoing);

#endif
