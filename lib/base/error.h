/* How library code says that it failed: it returns false and fills the caller's error. */
#ifndef KEYSHIM_BASE_ERROR_H
#define KEYSHIM_BASE_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* lib/web turns a kind into an HTTP status, and cli/ into an exit code. */
enum error_kind {
    ERROR_MALFORMED,     /* The input cannot be read. */
    ERROR_NOT_AUTHENTIC, /* A signature or guard failed. */
    ERROR_NOT_FOUND,
    ERROR_WRONG_METHOD,
    ERROR_CONFLICT,    /* The input contradicts what is stored. */
    ERROR_TOO_LARGE,   /* The input is past a limit on its size. */
    ERROR_REFUSED,     /* The input is understood, and can never be served as it stands. */
    ERROR_UNAVAILABLE, /* It cannot be served now, as when a pool is empty. */
    ERROR_SYSTEM,      /* The same, for a cause that only the vendor's log may show. */
    ERROR_USAGE,       /* A command was called wrongly. */
};

enum {
    ERROR_MESSAGE_SIZE = 1024
};

struct error {
    enum error_kind kind;
    char message[ERROR_MESSAGE_SIZE]; /* Names the cause and the cure. Never a secret or a key. */
};

void error_set(struct error *error, enum error_kind kind, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Puts "CONTEXT: " before the message. */
void error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* An ERROR_SYSTEM whose message ends in the text of errno. */
void error_set_errno(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* For `return fail(...)`. These are macros so that the compiler knows them to be false. */
#define fail(...) (error_set(__VA_ARGS__), false)
#define fail_within(...) (error_prefix(__VA_ARGS__), false)
#define fail_errno(...) (error_set_errno(__VA_ARGS__), false)
#define fail_memory(error) fail(error, ERROR_SYSTEM, "out of memory")

#endif
