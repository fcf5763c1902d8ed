/* One request in the environment and on standard input, and its reply on standard output. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <unistd.h>

#include "base/file.h"
#include "web/server.h"

enum {
    MOST_DISCARDED = 64 * 1024 * 1024,
    DISCARD_WAIT_MILLISECONDS = 2000,
};

static ssize_t read_standard_input(void *source, char *bytes, size_t size)
{
    uint64_t *total = source;
    ssize_t count;

    do
        count = read(STDIN_FILENO, bytes, size);
    while (count < 0 && errno == EINTR);
    *total += count > 0 ? (uint64_t)count : 0;
    return count;
}

/* mod_cgid loses the reply of a program that ends with a body unread, as after a refusal. */
static void discard_unread_body(const struct request *request, uint64_t *total)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    bool is_chunked = request_variable(request, "HTTP_TRANSFER_ENCODING").length > 0;
    uint64_t length = 0;
    char bytes[16 * 1024];

    if (!text_to_number(request_variable(request, "CONTENT_LENGTH"), &length))
        length = is_chunked ? MOST_DISCARDED : 0;
    while (*total < length && *total < MOST_DISCARDED
           && poll(&input, 1, DISCARD_WAIT_MILLISECONDS) > 0)
        if (read_standard_input(total, bytes, sizeof bytes) <= 0)
            break;
}

bool cgi_run(web_handler *handler, void *context, struct error *error)
{
    uint64_t total = 0;
    struct request request = {.variables = environ, .read = read_standard_input, .source = &total};
    struct arena arena = {0};

    signal(SIGTERM, SIG_IGN); /* The request in hand is the only one. */

    struct wire_reply reply = exchange_run(&arena, &request, handler, context);
    bool sent =
        (file_write_all(STDOUT_FILENO, reply.head) && file_write_all(STDOUT_FILENO, reply.body))
        || fail_errno(error, "cannot send the reply");
    discard_unread_body(&request, &total);
    arena_free(&arena);
    return sent;
}
