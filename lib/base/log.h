/* The log is standard error, which systemd and web servers collect. */
#ifndef KEYSHIM_BASE_LOG_H
#define KEYSHIM_BASE_LOG_H

#include "base/error.h"

/* Writes one whole line with the time before it, escaped, and cut at 4 KiB. Thread-safe. */
void log_line(const char *format, ...) PRINTF_LIKE(1, 2);

#endif
