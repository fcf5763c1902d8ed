#include "base/json_writer.h"
#include "options.h"
#include "output.h"
#include "shops/rehearsal.h"

/* A shop without `products` may never be asked for the product, as long as another can sell it. */
static size_t check_product(struct invocation *invocation, const struct product *product)
{
    size_t failures = 0;
    size_t sellers = 0;
    size_t carriers = 0;
    struct error cause;

    for (size_t i = 0; i < invocation->shops.count; i++) {
        const struct shop *shop = &invocation->shops.items[i];
        if (!shop_sells(shop, product))
            continue;

        bool carries_one = shop_can_carry(invocation->arena, shop, product, 1, &cause);
        bool wrong = !carries_one && shop->products.count > 0;
        sellers++;
        carriers += carries_one;
        failures += wrong;
        if (!carries_one || !shop_can_carry(invocation->arena, shop, product, 2, &cause))
            print_line("%s: shop %s, product %s: %s", wrong ? "error" : "warning", shop->id,
                       product->id, cause.message);
    }
    if (sellers > 0 && carriers == 0) {
        print_line("error: no shop can deliver the product %s", product->id);
        failures++;
    }
    return failures;
}

static bool run(struct invocation *invocation, struct error *error)
{
    size_t failures = 0;

    for (size_t i = 0; i < invocation->config.product_count; i++)
        failures += check_product(invocation, &invocation->config.products[i]);
    if (failures > 0)
        return fail_quietly(error);
    print_line("ok: %s", invocation->config.path);
    return true;
}

const struct command check_command = {
    .name = "check",
    .summary = "Say what is wrong with the installation",
    .example = "keyshim check",
    .needs = NEEDS_KEYRING,
    .run = run,
};
