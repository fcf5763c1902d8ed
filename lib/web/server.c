#include "web/server.h"

#include <errno.h>
#include <fcgiapp.h>
#include <fcntl.h>
#include <limits.h>
#include <malloc.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/file.h"
#include "base/log.h"

#define WAKE_SIGNAL SIGUSR2

enum {
    LISTENER = 0,
    MOST_THREADS = 256,
    STACK_SIZE = 512 * 1024, /* Jansson recurses to a depth of 2048. */
    MALLOC_ARENAS = 2,       /* Each reserves 64 MiB, which counts against `ulimit -v`. */
    ACCEPT_RETRY_MICROSECONDS = 100000,
    MOST_DISCARDED = 64 * 1024 * 1024,
    DISCARD_WAIT_MILLISECONDS = 2000,
};

struct workforce {
    web_handler *handler;
    void *context;
    atomic_bool stopping;
    pthread_t threads[MOST_THREADS];
    unsigned count;
};

enum server_mode server_detect_mode(void)
{
    int listening = 0;
    socklen_t size = sizeof listening;

    if (getsockopt(LISTENER, SOL_SOCKET, SO_ACCEPTCONN, &listening, &size) == 0 && listening)
        return SERVER_FASTCGI;
    return getenv("GATEWAY_INTERFACE") || getenv("REQUEST_METHOD") ? SERVER_CGI : SERVER_NONE;
}

/* A vanished client and a file-size limit are then errors that a call returns. */
static void ignore_fatal_signals(void)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGCHLD, SIG_DFL); /* If a parent left it ignored, no child could be waited for. */
}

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

bool server_run_cgi(web_handler *handler, void *context, struct error *error)
{
    uint64_t total = 0;
    struct request request = {.variables = environ, .read = read_standard_input, .source = &total};
    struct arena arena = {0};

    ignore_fatal_signals();
    signal(SIGTERM, SIG_IGN); /* The request in hand is the only one. */

    struct wire_reply reply = exchange_run(&arena, &request, handler, context);
    bool sent =
        (file_write_all(STDOUT_FILENO, reply.head) && file_write_all(STDOUT_FILENO, reply.body))
        || fail_errno(error, "cannot send the reply");
    discard_unread_body(&request, &total);
    arena_free(&arena);
    return sent;
}

static ssize_t read_stream(void *stream, char *bytes, size_t size)
{
    int count = FCGX_GetStr(bytes, size < INT_MAX ? (int)size : INT_MAX, stream);

    return FCGX_GetError(stream) == 0 ? count : -1;
}

static void answer(const struct workforce *workforce, FCGX_Request *connection, struct arena *arena)
{
    struct request request = {
        .variables = connection->envp, .read = read_stream, .source = connection->in};
    struct wire_reply reply = exchange_run(arena, &request, workforce->handler, workforce->context);

    FCGX_PutStr(reply.head.data, (int)reply.head.length, connection->out);
    if (reply.body.length > 0)
        FCGX_PutStr(reply.body.data, (int)reply.body.length, connection->out);
    connection->keepConnection = 0; /* A kept connection would tie up this thread while it idles. */
    FCGX_Finish_r(connection);
    arena_reset(arena);
}

static void *work(void *context)
{
    struct workforce *workforce = context;
    struct arena arena = {0};
    FCGX_Request connection;

    FCGX_InitRequest(&connection, LISTENER, 0);
    while (!atomic_load(&workforce->stopping)) {
        if (FCGX_Accept_r(&connection) == 0) {
            answer(workforce, &connection, &arena);
        } else if (!atomic_load(&workforce->stopping)) {
            log_line("cannot accept a connection (errno %d); trying again", errno);
            usleep(ACCEPT_RETRY_MICROSECONDS);
        }
    }
    FCGX_Free(&connection, 1);
    arena_free(&arena);
    return NULL;
}

static void do_nothing(int signal_number)
{
    (void)signal_number;
}

/*
 * libfcgi's own way to stop also breaks off requests that are being read, and shutting the socket
 * down would take it from other processes. So descriptor 0 is made something else, and each thread
 * gets a signal that restarts its system call: a read goes on, and an accept fails.
 */
static void stop(struct workforce *workforce, int not_a_socket)
{
    atomic_store(&workforce->stopping, true);
    dup2(not_a_socket, LISTENER);
    for (unsigned i = 0; i < workforce->count; i++)
        pthread_kill(workforce->threads[i], WAKE_SIGNAL);
    for (unsigned i = 0; i < workforce->count; i++)
        pthread_join(workforce->threads[i], NULL);
}

/* A host may allow fewer threads than are wanted. Any number serves. */
static void start(struct workforce *workforce, unsigned threads)
{
    pthread_attr_t attributes;

    mallopt(M_ARENA_MAX, MALLOC_ARENAS);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    while (workforce->count < threads && workforce->count < MOST_THREADS
           && pthread_create(&workforce->threads[workforce->count], &attributes, work, workforce)
               == 0)
        workforce->count++;
    pthread_attr_destroy(&attributes);
}

static void wait_for_stop_signal(const sigset_t *signals)
{
    int received = SIGHUP;

    while (received == SIGHUP) /* A changed configuration is noticed without it. */
        sigwait(signals, &received);
}

bool server_run_fastcgi(web_handler *handler, void *context, unsigned threads, struct error *error)
{
    struct workforce workforce = {.handler = handler, .context = context};
    struct sigaction wake = {.sa_handler = do_nothing, .sa_flags = SA_RESTART};
    sigset_t signals;

    ignore_fatal_signals();
    sigaction(WAKE_SIGNAL, &wake, NULL);
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGUSR1);
    sigaddset(&signals, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    fcntl(LISTENER, F_SETFL, fcntl(LISTENER, F_GETFL) & ~O_NONBLOCK);

    int not_a_socket = FCGX_Init() == 0 ? open("/dev/null", O_RDONLY | O_CLOEXEC) : -1;
    if (not_a_socket < 0)
        return fail_errno(error, "cannot start");
    start(&workforce, threads);
    if (workforce.count > 0)
        wait_for_stop_signal(&signals);
    stop(&workforce, not_a_socket);
    close(not_a_socket);
    return workforce.count > 0 || fail(error, ERROR_SYSTEM, "cannot start a thread");
}
