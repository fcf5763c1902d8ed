/*
 * Loaded with LD_PRELOAD, it makes system calls and allocations fail.
 *   FAULT_FILE=PATH   while that file holds "space", "sync" or "root", the store's writes, its
 *                     syncs, or the writes of its root page fail
 *   FAULT_ALLOCATION=N  the Nth allocation fails, and says so on standard error
 */
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

void *real_malloc(size_t size) __asm__("__libc_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *real_realloc(void *old, size_t size) __asm__("__libc_realloc");

void *faulty_malloc(size_t size) __asm__("malloc");
void *faulty_calloc(size_t count, size_t size) __asm__("calloc");
void *faulty_realloc(void *old, size_t size) __asm__("realloc");
int faulty_fdatasync(int descriptor) __asm__("fdatasync");
ssize_t faulty_pwrite(int descriptor, const void *bytes, size_t size, off_t at) __asm__("pwrite");
ssize_t faulty_writev(int descriptor, const struct iovec *parts, int count) __asm__("writev");

static long allocations_left;

__attribute__((constructor)) static void start_counting(void)
{
    const char *number = getenv("FAULT_ALLOCATION");

    allocations_left = number ? strtol(number, NULL, 10) : 0;
}

static bool allocation_fails(void)
{
    static const char message[] = "fault: allocation failed\n";

    if (allocations_left == 0 || --allocations_left > 0
        || write(STDERR_FILENO, message, sizeof message - 1) < 0)
        return false;
    errno = ENOMEM;
    return true;
}

void *faulty_malloc(size_t size)
{
    return allocation_fails() ? NULL : real_malloc(size);
}

void *faulty_calloc(size_t count, size_t size)
{
    return allocation_fails() ? NULL : real_calloc(count, size);
}

void *faulty_realloc(void *old, size_t size)
{
    return allocation_fails() ? NULL : real_realloc(old, size);
}

static bool fails_with(const char *fault, int cause)
{
    const char *path = getenv("FAULT_FILE");
    int file = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    char wanted[16] = "";

    if (file < 0)
        return false;

    bool fails = read(file, wanted, sizeof wanted - 1) > 0 && strcmp(wanted, fault) == 0;
    close(file);
    errno = cause;
    return fails;
}

int faulty_fdatasync(int descriptor)
{
    return fails_with("sync", EIO) ? -1 : (int)syscall(SYS_fdatasync, descriptor);
}

ssize_t faulty_pwrite(int descriptor, const void *bytes, size_t size, off_t at)
{
    bool is_root = (fcntl(descriptor, F_GETFL) & O_DSYNC) != 0;

    if (is_root ? fails_with("root", EIO) : fails_with("space", ENOSPC))
        return -1;
    return syscall(SYS_pwrite64, descriptor, bytes, size, at);
}

ssize_t faulty_writev(int descriptor, const struct iovec *parts, int count)
{
    return fails_with("space", ENOSPC) ? -1 : syscall(SYS_writev, descriptor, parts, count);
}
