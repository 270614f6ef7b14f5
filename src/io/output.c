#include "io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/buffer.h"
#include "io/outlet.h"
#include "io/temporary.h"

enum { MAX_LINKS = 40 };

static const char *output_name(const char *path) {
    return strcmp(path, "-") == 0 ? "standard output" : path;
}

static int directory_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

static bool stat_directory(const char *path, struct stat *status) {
    char directory[PATH_MAX + 1];
    snprintf(directory, sizeof directory, "%.*s.", directory_length(path), path);
    return stat(directory, status) == 0;
}

typedef enum path_end {
    END_NAME,       /* in a directory; the file need not exist yet */
    END_OWN_FILE,   /* a link in /proc to a file that this process has open */
    END_OTHER_FILE, /* or that another has */
    END_NOWHERE     /* errno says why */
} path_end;

static path_end classify_link(const char *link) {
    struct stat directory, own;
    if (!stat_directory(link, &directory) || stat("/proc/self/fd", &own) != 0 ||
        directory.st_dev != own.st_dev)
        return END_NAME;
    return directory.st_ino == own.st_ino ? END_OWN_FILE : END_OTHER_FILE;
}

/* Renaming onto a symbolic link would replace the link, so go to where it points. The links in
 * /proc are not followed: whoever has that file open means it to be added to. */
static path_end follow_links(const char *path, char target[PATH_MAX]) {
    char link[PATH_MAX];
    size_t length = strlen(path), kept = 0;
    for (int count = 0; count < MAX_LINKS; count++) {
        if (kept + length >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return END_NOWHERE;
        }
        memcpy(target + kept, count == 0 ? path : link, length);
        target[kept + length] = '\0';
        ssize_t got = readlink(target, link, sizeof link);
        path_end end = got > 0 ? classify_link(target) : END_NAME;
        if (got <= 0 || end != END_NAME)
            return end;
        length = (size_t)got;
        kept = link[0] == '/' ? 0 : (size_t)directory_length(target);
    }
    errno = ELOOP;
    return END_NOWHERE;
}

int output_named_descriptor(const char *path) {
    /* These hold even where /proc is not mounted. */
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0)
        return STDOUT_FILENO;
    if (strcmp(path, "/dev/stderr") == 0)
        return STDERR_FILENO;
    char target[PATH_MAX];
    if (follow_links(path, target) != END_OWN_FILE)
        return -1;
    return (int)strtol(target + directory_length(target), NULL, 10);
}

bool output_is_stdout(const char *path) { return output_named_descriptor(path) == STDOUT_FILENO; }

bool output_is_file(const char *path) {
    struct stat status;
    return output_named_descriptor(path) < 0 &&
           (stat(path, &status) != 0 || S_ISREG(status.st_mode));
}

int output_copy_descriptor(int descriptor) {
    /* One that closes on exec was not handed to us: it is a file of our own. */
    if (fcntl(descriptor, F_GETFD) != 0 || (fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY) {
        errno = EBADF;
        return -1;
    }
    return fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
}

typedef struct directory_name {
    char text[PATH_MAX]; /* empty, or with a slash at its end */
} directory_name;

static directory_name directory_of(const char *target) {
    directory_name name;
    snprintf(name.text, sizeof name.text, "%.*s", directory_length(target), target);
    return name;
}

void output_clear_leftovers(const char *path) {
    char target[PATH_MAX];
    if (output_is_file(path) && follow_links(path, target) == END_NAME)
        temporary_clear(directory_of(target).text);
}

static void keep_lock(output *file, int descriptor) {
    if (descriptor >= 0)
        file->locks[file->lock_count++] = descriptor;
}

/* A rename would get round a file's write protection. In a sticky directory, such as /tmp, it
 * would fail on another's file, and only after the work is done. Sets errno. */
static bool may_replace(const char *target, const struct stat *old) {
    if (access(target, W_OK) != 0)
        return false;
    uid_t self = geteuid();
    struct stat directory;
    if (self == 0 || self == old->st_uid || !stat_directory(target, &directory))
        return true;
    errno = EPERM;
    return !(directory.st_mode & S_ISVTX) || self == directory.st_uid;
}

/* As far as we may: only root can give a file away, and some file systems have no permissions. */
static void keep_access(int descriptor, const struct stat *old) {
    bool has_group = fchown(descriptor, old->st_uid, old->st_gid) == 0 ||
                     fchown(descriptor, (uid_t)-1, old->st_gid) == 0;
    (void)has_group;
    (void)fchmod(descriptor, old->st_mode & 0777);
}

/* Returns -1 with errno set. */
static int open_descriptor(output *file) {
    int named = output_named_descriptor(file->path);
    if (named >= 0)
        return output_copy_descriptor(named);
    struct stat old;
    bool exists = stat(file->path, &old) == 0;
    if (!exists && (errno != ENOENT || !file->path[0]))
        return -1;
    if (exists && S_ISFIFO(old.st_mode))
        return outlet_open_pipe(file->path);
    char target[PATH_MAX];
    path_end end = follow_links(file->path, target);
    if (exists && (!S_ISREG(old.st_mode) || end == END_OTHER_FILE))
        return open(file->path, O_WRONLY | O_CLOEXEC | (S_ISREG(old.st_mode) ? O_APPEND : 0));
    if (end == END_NOWHERE || (exists && !may_replace(target, &old)))
        return -1;
    file->target = strdup(target);
    int descriptor =
        file->target ? temporary_create(directory_of(target).text, &file->temporary) : -1;
    if (descriptor < 0)
        return -1;
    keep_lock(file,
              fcntl(descriptor, F_DUPFD_CLOEXEC, 0)); /* the stream closes before the rename */
    if (exists)
        keep_access(descriptor, &old);
    return descriptor;
}

static bool give_up(output *file, int code, failure *why) {
    const char *name = output_name(file->path);
    output_discard(file);
    return CANNOT_WRITE(why, code, name);
}

bool output_open(output *file, const char *path, failure *why) {
    *file = (output){.path = path};
    file->descriptor = open_descriptor(file);
    if (file->descriptor < 0)
        return give_up(file, errno, why);
    file->stream = file->target ? fdopen(file->descriptor, "w") : outlet_stream(&file->descriptor);
    if (file->stream)
        return true;
    int code = errno;
    close(file->descriptor);
    return give_up(file, code, why);
}

bool output_check(const char *path, failure *why) {
    struct stat status;
    /* Opening and closing a named pipe would end its reader's input. */
    if (stat(path, &status) == 0 && S_ISFIFO(status.st_mode) && output_named_descriptor(path) < 0)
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

/* Keeps the file that is about to be replaced under a second name. A link leaves it in place
 * meanwhile; without links it has to move. Sets errno. */
static bool back_up(output *file) {
    buffer name = {0};
    buffer_add_format(&name, "%s" TEMPORARY_BACKUP_SUFFIX, file->temporary);
    if (!name.data)
        return false;
    keep_lock(file, temporary_hold(file->target));
    if (link(file->target, name.data) == 0 ||
        (errno != ENOENT && rename(file->target, name.data) == 0)) {
        file->backup = name.data;
        return true;
    }
    int code = errno;
    buffer_release(&name);
    errno = code;
    return code == ENOENT;
}

static bool put_in_place(output *file, bool may_be_undone, failure *why) {
    if (!file->target)
        return true;
    if ((may_be_undone && !back_up(file)) || rename(file->temporary, file->target) != 0)
        return CANNOT_WRITE(why, errno, file->path);
    free(file->temporary);
    file->temporary = NULL;
    return true;
}

static void settle(output *file, bool is_undone) {
    /* A backup that cannot go back stays, since it is the only copy. */
    if (file->backup && (!is_undone || rename(file->backup, file->target) == 0))
        unlink(file->backup);
    if (is_undone && file->target && !file->temporary && !file->backup)
        unlink(file->target);
    output_discard(file);
}

bool output_commit(output *files, int count, failure *why) {
    bool ok = true;
    int last = 0; /* nothing can fail after this one is renamed */
    for (int k = 0; k < count; k++) {
        ok = ok && (!files[k].stream || output_close(&files[k], why));
        last = files[k].target ? k : last;
    }
    for (int k = 0; k < count; k++)
        ok = ok && put_in_place(&files[k], k < last, why);
    for (int k = 0; k < count; k++)
        settle(&files[k], !ok);
    return ok;
}

void output_discard(output *file) {
    if (file->stream)
        fclose(file->stream);
    if (file->temporary)
        unlink(file->temporary);
    for (int k = 0; k < file->lock_count; k++)
        close(file->locks[k]);
    free(file->temporary);
    free(file->target);
    free(file->backup);
    *file = (output){0};
}

bool output_write_text(const char *path, const char *text, failure *why) {
    output file;
    if (!output_open(&file, path, why))
        return false;
    fputs(text, file.stream);
    if (file.temporary && (fflush(file.stream) != 0 || fsync(file.descriptor) != 0))
        return give_up(&file, errno, why);
    return output_commit(&file, 1, why);
}

bool output_make_directories(const char *path, mode_t mode, failure *why) {
    char *above = strdup(path);
    if (!above)
        return NO_MEMORY(why);
    bool ok = true;
    for (char *slash = strchr(above, '/'); ok && slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (slash > above && access(above, F_OK) != 0 && mkdir(above, mode) != 0 && errno != EEXIST)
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
