/* A pool of threads, each of which takes one connection at a time from the listening socket. */
#include <errno.h>
#include <fcgiapp.h>
#include <fcntl.h>
#include <limits.h>
#include <malloc.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/log.h"
#include "web/server.h"
#include "web/shift.h"

#define WAKE_SIGNAL SIGUSR2

enum {
    MOST_THREADS = 256,
    STACK_SIZE = 512 * 1024, /* Jansson recurses to a depth of 2048. */
    MALLOC_ARENAS = 2,       /* Each reserves 64 MiB, which counts against `ulimit -v`. */
    ACCEPT_RETRY_MICROSECONDS = 100000,
    RELIEF_NANOSECONDS = 50 * 1000 * 1000,
    LONGEST_STOP_SECONDS = 60,
};

struct workforce {
    web_handler *handler;
    void *context;
    struct shift shift;
    pthread_t threads[MOST_THREADS];
    unsigned count;
};

static ssize_t read_stream(void *stream, char *bytes, size_t size)
{
    int count = FCGX_GetStr(bytes, size < INT_MAX ? (int)size : INT_MAX, stream);

    return FCGX_GetError(stream) == 0 ? count : -1;
}

/*
 * libfcgi's own accept drops a new connection when a signal comes before its first byte, and its
 * close waits for the web server's. So it is handed each connection as one that was kept open,
 * through two fields that it calls private but that are part of its ABI.
 */
static bool begin_request(FCGX_Request *connection, int descriptor)
{
    FCGX_InitRequest(connection, -1, 0);
    connection->ipcFd = descriptor;
    connection->keepConnection = 1;
    return FCGX_Accept_r(connection) == 0; /* It closes the descriptor if it fails. */
}

/* With input unread, a plain close could reset the connection before the reply is read. */
static void end_request(FCGX_Request *connection)
{
    connection->keepConnection = FCGX_GetChar(connection->in) == EOF;
    FCGX_Finish_r(connection);
    if (connection->ipcFd >= 0)
        close(connection->ipcFd); /* Even if asked to keep it: it would tie up this thread. */
}

static void answer(const struct workforce *workforce, int descriptor, struct arena *arena)
{
    FCGX_Request connection;

    if (!begin_request(&connection, descriptor))
        return;

    struct request request = {
        .variables = connection.envp, .read = read_stream, .source = connection.in};
    struct wire_reply reply = exchange_run(arena, &request, workforce->handler, workforce->context);
    FCGX_PutStr(reply.head.data, (int)reply.head.length, connection.out);
    if (reply.body.length > 0)
        FCGX_PutStr(reply.body.data, (int)reply.body.length, connection.out);
    end_request(&connection);
    arena_reset(arena);
}

static void *work(void *context)
{
    struct workforce *workforce = context;
    struct arena arena = {0};

    while (shift_enter(&workforce->shift)) {
        int descriptor = accept4(SERVER_LISTENER, NULL, NULL, SOCK_CLOEXEC);

        if (descriptor >= 0) {
            answer(workforce, descriptor, &arena);
        } else if (errno != EINTR && errno != ENOTSOCK) { /* See stop(). */
            log_line("cannot accept a connection: %s", strerror(errno));
            usleep(ACCEPT_RETRY_MICROSECONDS);
        }
    }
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
    alarm(LONGEST_STOP_SECONDS); /* A silent connection must not keep the process for ever. */
    shift_end(&workforce->shift);
    dup2(not_a_socket, SERVER_LISTENER);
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

static void wait_for_stop_signal(struct shift *shift, const sigset_t *signals)
{
    const struct timespec interval = {.tv_nsec = RELIEF_NANOSECONDS};
    struct pollfd listener = {.fd = SERVER_LISTENER, .events = POLLIN};
    int received;

    do {
        shift_relieve(shift, poll(&listener, 1, 0) > 0);
        received = sigtimedwait(signals, NULL, &interval);
    } while (received < 0 || received == SIGHUP); /* A changed configuration needs no signal. */
}

static unsigned threads_on_duty(struct crew crew)
{
    long cores = sysconf(_SC_NPROCESSORS_ONLN);

    return crew.rarely_waits && cores > 0 ? (unsigned)cores : crew.threads;
}

bool fastcgi_run(web_handler *handler, void *context, struct crew crew, struct error *error)
{
    struct workforce workforce = {
        .handler = handler, .context = context, .shift = SHIFT_OF(threads_on_duty(crew))};
    struct sigaction wake = {.sa_handler = do_nothing, .sa_flags = SA_RESTART};
    sigset_t signals;

    sigaction(WAKE_SIGNAL, &wake, NULL);
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGUSR1);
    sigaddset(&signals, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    fcntl(SERVER_LISTENER, F_SETFL, fcntl(SERVER_LISTENER, F_GETFL) & ~O_NONBLOCK);

    int not_a_socket = FCGX_Init() == 0 ? open("/dev/null", O_RDONLY | O_CLOEXEC) : -1;
    if (not_a_socket < 0)
        return fail_errno(error, "cannot start");
    start(&workforce, crew.threads);
    if (workforce.count > 0)
        wait_for_stop_signal(&workforce.shift, &signals);
    stop(&workforce, not_a_socket);
    close(not_a_socket);
    return workforce.count > 0 || fail(error, ERROR_SYSTEM, "cannot start a thread");
}
