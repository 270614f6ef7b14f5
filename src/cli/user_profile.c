#include "cli/user_profile.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/command.h"
#include "io/buffer.h"

/* The XDG Base Directory Specification says to ignore a relative path. */
static char *path_under(const char *base, size_t length, const char *below) {
    buffer path = {0};
    if (base && base[0] == '/')
        buffer_add_format(&path, "%.*s%s/ibpuot/profile", (int)length, base, below);
    return path.data;
}

static char *path_under_variable(const char *name, const char *below) {
    const char *base = getenv(name);
    return path_under(base, base ? strlen(base) : 0, below);
}

char *user_profile_path(void) {
    char *path = path_under_variable("XDG_CONFIG_HOME", "");
    return path ? path : path_under_variable("HOME", "/.config");
}

/* It also says to pass over a file that cannot be opened, whatever the reason. */
static bool can_read(const char *path) {
    struct stat status;
    return path && stat(path, &status) == 0 && !S_ISDIR(status.st_mode) && access(path, R_OK) == 0;
}

static char *find_profile(void) {
    const char *directories = getenv("XDG_CONFIG_DIRS");
    if (!directories || !directories[0])
        directories = "/etc/xdg";
    char *path = user_profile_path();
    while (!can_read(path)) {
        free(path);
        if (!directories[0])
            return NULL;
        size_t length = strcspn(directories, ":");
        path = path_under(directories, length, "");
        directories += length + (directories[length] == ':');
    }
    return path;
}

char *user_profile_load(ibpuot_options *options) {
    char *path = find_profile();
    ibpuot_error error;
    if (!path || ibpuot_options_load_profile(options, path, &error) == IBPUOT_OK)
        return path;
    command_warn("%s: %s. Using the built-in settings", path, error.message);
    free(path);
    return NULL;
}

void user_profile_apply(const request *wanted) {
    if (!wanted->has_profile)
        free(user_profile_load(wanted->options));
}
