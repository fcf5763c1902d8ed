#include "web/server.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>

enum server_mode server_detect_mode(void)
{
    int listening = 0;
    socklen_t size = sizeof listening;

    if (getsockopt(SERVER_LISTENER, SOL_SOCKET, SO_ACCEPTCONN, &listening, &size) == 0 && listening)
        return SERVER_FASTCGI;
    return getenv("GATEWAY_INTERFACE") || getenv("REQUEST_METHOD") ? SERVER_CGI : SERVER_NONE;
}

bool server_run(enum server_mode mode, web_handler *handler, void *context, unsigned threads,
                struct error *error)
{
    /* A vanished client and a file-size limit are then errors that a call returns. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGCHLD, SIG_DFL); /* If a parent left it ignored, no child could be waited for. */
    return mode == SERVER_CGI ? cgi_run(handler, context, error)
                              : fastcgi_run(handler, context, threads, error);
}
