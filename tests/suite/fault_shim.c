/* Preloaded into the binary by faults.rs. It numbers every call that changes a file under FAULT_DIR,
 * SQLite's included, logs it to FAULT_LOG, and makes call number FAULT_AT go wrong as FAULT_MODE says:
 *   kill  the process dies just before the call
 *   torn  half of a write is done, and then the process dies
 *   eio   the call fails once
 *   full  the call and all later writes fail for lack of space */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

enum verdict { PROCEED, FAIL, TEAR };

static long calls;

static enum verdict judge(const char *call, const char *path, int takes_space) {
    const char *dir = getenv("FAULT_DIR"), *mode = getenv("FAULT_MODE");
    if (strncmp(path, dir, strlen(dir)) != 0) return PROCEED;
    long number = __atomic_fetch_add(&calls, 1, __ATOMIC_SEQ_CST), at = atol(getenv("FAULT_AT"));
    int log = syscall(SYS_openat, AT_FDCWD, getenv("FAULT_LOG"), O_WRONLY | O_APPEND | O_CREAT, 0600);
    dprintf(log, "%s %s\n", call, path + strlen(dir));
    close(log);
    if (strcmp(mode, "full") == 0) return number >= at && takes_space ? (errno = ENOSPC, FAIL) : PROCEED;
    if (number != at) return PROCEED;
    if (strcmp(mode, "eio") == 0) return errno = EIO, FAIL;
    if (strcmp(mode, "torn") != 0 || strcmp(call, "write") != 0) raise(SIGKILL);
    return TEAR;
}

static enum verdict judge_fd(const char *call, int fd, int takes_space) {
    char link[64], path[4096] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return readlink(link, path, sizeof path - 1) < 0 ? PROCEED : judge(call, path, takes_space);
}

#define WRITE(name, parameters, ...)                                   \
    ssize_t name parameters {                                          \
        enum verdict verdict = judge_fd("write", fd, 1);               \
        if (verdict == FAIL) return -1;                                \
        if (verdict == TEAR) count /= 2;                               \
        ssize_t written = REAL(name)(__VA_ARGS__);                     \
        if (verdict == TEAR) raise(SIGKILL);                           \
        return written;                                                \
    }

WRITE(write, (int fd, const void *bytes, size_t count), fd, bytes, count)
WRITE(pwrite64, (int fd, const void *bytes, size_t count, off64_t at), fd, bytes, count, at)
WRITE(pwrite, (int fd, const void *bytes, size_t count, off_t at), fd, bytes, count, at)

int fsync(int fd) { return judge_fd("sync", fd, 0) ? -1 : REAL(fsync)(fd); }
int fdatasync(int fd) { return judge_fd("sync", fd, 0) ? -1 : REAL(fdatasync)(fd); }
int ftruncate64(int fd, off64_t length) { return judge_fd("truncate", fd, 0) ? -1 : REAL(ftruncate64)(fd, length); }
int unlink(const char *path) { return judge("unlink", path, 0) ? -1 : REAL(unlink)(path); }
int rename(const char *from, const char *to) { return judge("rename", to, 0) ? -1 : REAL(rename)(from, to); }
int mkdir(const char *path, mode_t mode) { return judge("mkdir", path, 1) ? -1 : REAL(mkdir)(path, mode); }

int open64(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    mode_t mode = va_arg(rest, mode_t);
    va_end(rest);
    return flags & O_CREAT && judge("create", path, flags & O_EXCL) ? -1 : REAL(open64)(path, flags, mode);
}
