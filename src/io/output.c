#include "io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/buffer.h"

bool output_is_stdout(const char *path) {
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

static const char *output_name(const char *path) {
    return strcmp(path, "-") == 0 ? "standard output" : path;
}

static int directory_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

/* Renaming onto a symbolic link would replace the link, so go to where it points, which need not
 * exist yet. Returns NULL with errno set. */
static char *follow_links(const char *path) {
    enum { MAX_LINKS = 40 };
    char *target = strdup(path), link[PATH_MAX];
    for (int count = 0; target && count < MAX_LINKS; count++) {
        ssize_t length = readlink(target, link, sizeof link);
        if (length <= 0)
            return target;
        buffer next = {0};
        buffer_add_format(&next, "%.*s%.*s", link[0] == '/' ? 0 : directory_length(target), target,
                          (int)length, link);
        free(target);
        target = next.data;
    }
    int code = target ? ELOOP : ENOMEM;
    free(target);
    errno = code;
    return NULL;
}

/* Unlike mkstemp, this lets the umask set the permissions. Returns -1 with errno set. */
static int create_temporary(output *file) {
    for (int attempt = 0;; attempt++) {
        buffer name = {0};
        buffer_add_format(&name, "%.*s.ibpuot-%ld-%d.tmp", directory_length(file->target),
                          file->target, (long)getpid(), attempt);
        if (!name.data)
            return -1;
        int descriptor = open(name.data, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0) {
            file->temporary = name.data;
            return descriptor;
        }
        int code = errno;
        buffer_release(&name);
        errno = code;
        if (code != EEXIST)
            return -1;
    }
}

/* /dev/stdout may lead to a regular file, which must be added to and not replaced. */
static int standard_descriptor(const char *path) {
    return output_is_stdout(path)             ? STDOUT_FILENO
           : strcmp(path, "/dev/stderr") == 0 ? STDERR_FILENO
                                              : -1;
}

/* Returns -1 with errno set. */
static int open_descriptor(output *file) {
    if (standard_descriptor(file->path) >= 0)
        return dup(standard_descriptor(file->path));
    struct stat old;
    bool exists = stat(file->path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode))
        return open(file->path, O_WRONLY | O_CLOEXEC);
    /* A rename would get round a file's write protection. */
    if (exists ? access(file->path, W_OK) != 0 : errno != ENOENT || !file->path[0])
        return -1;
    file->target = follow_links(file->path);
    int descriptor = file->target ? create_temporary(file) : -1;
    if (descriptor >= 0 && exists)
        (void)fchmod(descriptor, old.st_mode & 0777); /* some file systems have no permissions */
    return descriptor;
}

static bool give_up(output *file, int code, failure *why) {
    const char *name = output_name(file->path);
    output_discard(file);
    return CANNOT_WRITE(why, code, name);
}

bool output_open(output *file, const char *path, failure *why) {
    *file = (output){.path = path};
    int descriptor = open_descriptor(file);
    if (descriptor < 0)
        return give_up(file, errno, why);
    file->stream = fdopen(descriptor, "w");
    if (file->stream)
        return true;
    int code = errno;
    close(descriptor);
    return give_up(file, code, why);
}

bool output_check(const char *path, failure *why) {
    struct stat status;
    /* Opening and closing a named pipe would end its reader's input. */
    if (stat(path, &status) == 0 && S_ISFIFO(status.st_mode))
        return access(path, W_OK) == 0 || CANNOT_WRITE(why, errno, path);
    output trial;
    bool ok = output_open(&trial, path, why);
    output_discard(&trial);
    return ok;
}

/* 0, or the cause of an error in this or an earlier write to the stream. */
static int flush_error(FILE *stream) {
    if (fflush(stream) == 0 && !ferror(stream))
        return 0;
    return errno != 0 ? errno : EIO;
}

bool output_close(output *file, failure *why) {
    int code = flush_error(file->stream);
    if (fclose(file->stream) != 0 && code == 0)
        code = errno;
    file->stream = NULL;
    return code == 0 || give_up(file, code, why);
}

bool output_commit(output *file, failure *why) {
    if (file->stream && !output_close(file, why))
        return false;
    if (file->temporary && rename(file->temporary, file->target) != 0)
        return give_up(file, errno, why);
    free(file->temporary);
    free(file->target);
    *file = (output){0};
    return true;
}

void output_discard(output *file) {
    if (file->stream)
        fclose(file->stream);
    if (file->temporary)
        unlink(file->temporary);
    free(file->temporary);
    free(file->target);
    *file = (output){0};
}

bool output_write_text(const char *path, const char *text, failure *why) {
    output file;
    if (!output_open(&file, path, why))
        return false;
    fputs(text, file.stream);
    if (file.temporary && (fflush(file.stream) != 0 || fsync(fileno(file.stream)) != 0))
        return give_up(&file, errno, why);
    return output_commit(&file, why);
}

bool output_make_directories(const char *path, failure *why) {
    char *above = strdup(path);
    if (!above)
        return NO_MEMORY(why);
    bool ok = true;
    for (char *slash = strchr(above, '/'); ok && slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (slash > above && access(above, F_OK) != 0 && mkdir(above, 0700) != 0 && errno != EEXIST)
            ok = CANNOT_WRITE(why, errno, above);
        *slash = '/';
    }
    free(above);
    return ok;
}

bool output_flush_stdout(failure *why) {
    int code = flush_error(stdout);
    return code == 0 || CANNOT_WRITE(why, code, output_name("-"));
}
