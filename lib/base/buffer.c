#include "base/buffer.h"

#include <stdio.h>
#include <string.h>

enum {
    FIRST_CAPACITY = 128
};

char *buffer_reserve(struct buffer *buffer, size_t size)
{
    /* One byte always stays free for buffer_text's NUL. */
    if (buffer->capacity - buffer->length > size)
        return buffer->data + buffer->length;

    size_t doubled = buffer->capacity > 0 ? buffer->capacity * 2 : FIRST_CAPACITY;
    size_t needed = size < SIZE_MAX / 2 ? buffer->length + size + 1 : SIZE_MAX;
    size_t capacity = needed > doubled ? needed : doubled;
    char *data = arena_bytes(buffer->arena, capacity);
    if (!data)
        return NULL;
    if (buffer->length > 0)
        memcpy(data, buffer->data, buffer->length);
    buffer->data = data;
    buffer->capacity = capacity;
    return data + buffer->length;
}

void buffer_add(struct buffer *buffer, struct text text)
{
    char *room = text.length > 0 ? buffer_reserve(buffer, text.length) : NULL;

    if (room) {
        memcpy(room, text.data, text.length);
        buffer->length += text.length;
    }
}

void buffer_add_string(struct buffer *buffer, const char *string)
{
    buffer_add(buffer, text_of(string));
}

void buffer_add_byte(struct buffer *buffer, int byte)
{
    char *room = buffer_reserve(buffer, 1);

    if (room) {
        *room = (char)byte;
        buffer->length++;
    }
}

void buffer_format(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    buffer_vformat(buffer, format, arguments);
    va_end(arguments);
}

void buffer_vformat(struct buffer *buffer, const char *format, va_list arguments)
{
    char *room = buffer_reserve(buffer, 0);
    size_t available = buffer->capacity - buffer->length;
    va_list again;

    va_copy(again, arguments);
    int length = room ? vsnprintf(room, available, format, arguments) : -1;
    if (length > 0 && (size_t)length >= available) {
        room = buffer_reserve(buffer, (size_t)length);
        length = room ? vsnprintf(room, (size_t)length + 1, format, again) : -1;
    }
    va_end(again);
    if (length > 0)
        buffer->length += (size_t)length;
}

struct text buffer_text(const struct buffer *buffer)
{
    if (!buffer->data)
        return TEXT("");
    buffer->data[buffer->length] = '\0';
    return text_from(buffer->data, buffer->length);
}
