/* Serving requests as a FastCGI server or as a CGI program. Only server.c knows libfcgi. */
#ifndef KEYSHIM_WEB_SERVER_H
#define KEYSHIM_WEB_SERVER_H

#include "web/exchange.h"

enum server_mode {
    SERVER_NONE,    /* No web server started this process. */
    SERVER_FASTCGI, /* Descriptor 0 is a listening socket. */
    SERVER_CGI,
};

enum server_mode server_detect_mode(void);

/* Answers the one request in the environment. */
bool server_run_cgi(web_handler *handler, void *context, struct error *error);

/* Answers on `threads` threads until SIGTERM or SIGINT, and then finishes the requests in hand. */
bool server_run_fastcgi(web_handler *handler, void *context, unsigned threads, struct error *error);

#endif
