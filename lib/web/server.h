/* Serving requests as a FastCGI server or as a CGI program. Only fastcgi.c knows libfcgi. */
#ifndef KEYSHIM_WEB_SERVER_H
#define KEYSHIM_WEB_SERVER_H

#include "web/exchange.h"

#define SERVER_LISTENER 0

enum server_mode {
    SERVER_NONE,    /* No web server started this process. */
    SERVER_FASTCGI, /* Descriptor 0 is a listening socket. */
    SERVER_CGI,
};

enum server_mode server_detect_mode(void);

/*
 * As CGI, answers the one request. As FastCGI, answers on `threads` threads until SIGTERM or
 * SIGINT, and then finishes the requests in hand.
 */
bool server_run(enum server_mode mode, web_handler *handler, void *context, unsigned threads,
                struct error *error);

/* Its two halves. */
bool cgi_run(web_handler *handler, void *context, struct error *error);
bool fastcgi_run(web_handler *handler, void *context, unsigned threads, struct error *error);

#endif
