/* IPv4 and IPv6 addresses and networks. */
#ifndef KEYSHIM_WEB_NETWORK_H
#define KEYSHIM_WEB_NETWORK_H

#include "base/text.h"

/* IPv4 is held as ::ffff:a.b.c.d, which is also how a dual-stack server reports it. */
struct network {
    unsigned char address[16];
    unsigned prefix_bits;
};

/* "192.0.2.0/24", "2001:db8::/32", or one address. */
bool network_parse(struct text text, struct network *network);

bool network_contains(const struct network *network, const struct network *address);

#endif
