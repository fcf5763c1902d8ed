/* fulfill.fcgi: the program that shops call. */
#include "service.h"
#include "shops/dispatch.h"

static bool configure(struct config *config, void *shops, struct error *error)
{
    return shops_load(config, shops, error);
}

static bool serve(const struct core *core, const void *shops, struct exchange *exchange,
                  struct error *error)
{
    return shops_serve(core, shops, exchange, error);
}

int main(int argument_count, char **arguments)
{
    static const struct program program = {
        .name = "fulfill.fcgi",
        .threads = 64, /* Most of them wait for a sync, which they share. */
        .signs = true,
        .settings_size = sizeof(struct shops),
        .configure = configure,
        .serve = serve,
    };

    return service_main(&program, argument_count, arguments);
}
