/* Text that grows in an arena. Adding never fails, but may exhaust the arena: see arena.h. */
#ifndef KEYSHIM_BASE_BUFFER_H
#define KEYSHIM_BASE_BUFFER_H

#include <stdarg.h>

#include "base/text.h"

/* Starts as `{.arena = arena}`. Setting `length` to 0 empties it and keeps its room. */
struct buffer {
    struct arena *arena;
    char *data;
    size_t length;
    size_t capacity;
};

/* Room for `size` more bytes, or NULL. The caller adds what it writes there to `length`. */
char *buffer_reserve(struct buffer *buffer, size_t size);

void buffer_add(struct buffer *buffer, struct text text);
void buffer_add_string(struct buffer *buffer, const char *string);
void buffer_add_byte(struct buffer *buffer, int byte);
void buffer_format(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
void buffer_vformat(struct buffer *buffer, const char *format, va_list arguments) PRINTF_LIKE(2, 0);

/* The contents, followed by a NUL. They stay valid until the buffer is emptied. */
struct text buffer_text(const struct buffer *buffer);

#endif
