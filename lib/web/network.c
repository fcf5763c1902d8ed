#include "web/network.h"

#include <arpa/inet.h>
#include <stdio.h>

enum {
    ADDRESS_BITS = 128,
    IPV4_BITS = 32
};

bool network_parse(struct text text, struct network *network)
{
    bool has_prefix = text_contains(text, TEXT("/"));
    struct text address = text_split(&text, '/');
    bool is_ipv4 = !text_contains(address, TEXT(":"));
    uint64_t most = is_ipv4 ? IPV4_BITS : ADDRESS_BITS;
    uint64_t bits = most;
    char string[INET6_ADDRSTRLEN + sizeof "::ffff:"];

    if (address.length >= INET6_ADDRSTRLEN || (has_prefix && !text_to_number(text, &bits))
        || bits > most)
        return false;
    snprintf(string, sizeof string, "%s%.*s", is_ipv4 ? "::ffff:" : "", TEXT_ARG(address));
    network->prefix_bits = (unsigned)(ADDRESS_BITS - most + bits);
    return (!is_ipv4 || text_contains(address, TEXT(".")))
        && inet_pton(AF_INET6, string, network->address) == 1;
}

bool network_contains(const struct network *network, const struct network *address)
{
    for (unsigned bit = 0; bit < network->prefix_bits; bit++)
        if ((network->address[bit / 8] ^ address->address[bit / 8]) & (0x80 >> bit % 8))
            return false;
    return true;
}
