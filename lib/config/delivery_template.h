/* The text that a product delivers around its key. */
#ifndef KEYSHIM_CONFIG_DELIVERY_TEMPLATE_H
#define KEYSHIM_CONFIG_DELIVERY_TEMPLATE_H

#include "config/setting.h"

enum marker {
    MARKER_KEY,
    MARKER_NAME,
    MARKER_EMAIL,
    MARKER_COMPANY,
    MARKER_PRODUCT,
    MARKER_PRODUCT_ID,
    MARKER_ORDER,
    MARKER_QUANTITY,
    MARKER_SEATS,
    MARKER_ISSUED,
    MARKER_EXPIRES,
    MARKER_FIELD, /* {{field.NAME}}: any field of the shop's request. */
    MARKER_NONE,
};

struct delivery_part {
    struct text literal;
    enum marker marker; /* Follows the literal. */
    struct text field;
};

/* Without parts, the bare key is delivered. */
struct delivery_template {
    struct delivery_part *parts;
    size_t count;
};

/* Refuses an unknown marker, and a template without {{key}}. */
bool delivery_template_parse(struct arena *arena, struct text source,
                             struct delivery_template *template, struct error *error);

/* Reads the file that the setting names into a struct delivery_template. */
setting_reader setting_delivery_template;

#endif
