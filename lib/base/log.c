#include "base/log.h"

#include <stdio.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/file.h"
#include "base/timestamp.h"

enum {
    LONGEST_MESSAGE = 4096,
    USUAL_LINE = 512,
};

void log_line(const char *format, ...)
{
    char message[LONGEST_MESSAGE];
    char room[USUAL_LINE]; /* So that a request's line takes no allocation. */
    struct arena arena = {0};
    struct buffer line = {.arena = &arena, .data = room, .capacity = sizeof room};
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    time_write(&line, time_now());
    buffer_add_string(&line, " keyshim: ");
    escape_line(&line, text_of(message));
    buffer_add_byte(&line, '\n');
    file_write_all(STDERR_FILENO,
                   arena.exhausted ? TEXT("keyshim: out of memory\n") : buffer_text(&line));
    arena_free(&arena);
}
