/* The least that a threaded libfcgi program can do: the yardstick for heartbeats. */
#include <fcgiapp.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

static void *respond(void *unused)
{
    static const char reply[] = "Content-Type: application/json\r\n\r\n{\"valid\": true}";
    FCGX_Request request;

    FCGX_InitRequest(&request, 0, 0);
    while (FCGX_Accept_r(&request) == 0) {
        FCGX_PutStr(reply, sizeof reply - 1, request.out);
        FCGX_Finish_r(&request);
    }
    return unused;
}

/* Usage: empty_responder THREADS */
int main(int argument_count, char **arguments)
{
    pthread_t thread;

    if (argument_count != 2 || FCGX_Init() != 0)
        return EXIT_FAILURE;
    signal(SIGTERM, SIG_DFL);
    for (long others = strtol(arguments[1], NULL, 10) - 1; others > 0; others--)
        pthread_create(&thread, NULL, respond, NULL);
    respond(NULL);
    return EXIT_FAILURE;
}
