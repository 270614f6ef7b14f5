/* /proc/self/cgroup names the process's group in each hierarchy, and /proc/self/mountinfo says
 * where that hierarchy, or a part of it, can be seen. See cgroups(7) and proc(5). */
#include "runtime/cgroup.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static FILE *open_in(const char *folder, const char *name) {
    char path[PATH_MAX];
    int length = snprintf(path, sizeof path, "%s/%s", folder, name);
    return length < (int)sizeof path ? fopen(path, "re") : NULL;
}

/* ---- The limits of one group ---- */

/* The number at this place in a file of one line. No limit is spelled "max" or -1. */
static double number_in(const char *folder, const char *name, int place) {
    char line[64], *rest = line;
    FILE *file = open_in(folder, name);
    if (!file)
        return INFINITY;
    long long number = 0;
    if (fgets(line, sizeof line, file))
        for (int k = 0; k <= place; k++)
            number = strtoll(rest, &rest, 10);
    fclose(file);
    return number > 0 ? (double)number : INFINITY;
}

static void limit_memory(cgroup_limits *limits, const char *folder, const char *name) {
    limits->memory_bytes = fmin(limits->memory_bytes, number_in(folder, name, 0));
}

static void limit_cpus(cgroup_limits *limits, double quota, double period) {
    if (isfinite(quota) && isfinite(period))
        limits->cpus = fmin(limits->cpus, quota / period);
}

static void read_unified(cgroup_limits *limits, const char *folder) {
    limit_memory(limits, folder, "memory.max");
    limit_memory(limits, folder, "memory.high"); /* above it, a process all but stops */
    limit_cpus(limits, number_in(folder, "cpu.max", 0), number_in(folder, "cpu.max", 1));
}

/* The least limit of this group and all above it, of which a container can see no other trace. */
static double inherited_memory(const char *folder) {
    static const char key[] = "hierarchical_memory_limit ";
    FILE *file = open_in(folder, "memory.stat");
    if (!file)
        return INFINITY;
    long long bytes = 0;
    for (char line[128]; bytes == 0 && fgets(line, sizeof line, file);)
        if (strncmp(line, key, strlen(key)) == 0)
            bytes = strtoll(line + strlen(key), NULL, 10);
    fclose(file);
    return bytes > 0 ? (double)bytes : INFINITY;
}

static void read_memory(cgroup_limits *limits, const char *folder) {
    limit_memory(limits, folder, "memory.limit_in_bytes");
    limits->memory_bytes = fmin(limits->memory_bytes, inherited_memory(folder));
}

static void read_cpu(cgroup_limits *limits, const char *folder) {
    limit_cpus(limits, number_in(folder, "cpu.cfs_quota_us", 0),
               number_in(folder, "cpu.cfs_period_us", 0));
}

/* ---- Finding the groups ---- */

typedef struct hierarchy {
    const char *file_system;
    const char *controller; /* "" in version 2, which has one hierarchy for all */
    void (*read)(cgroup_limits *limits, const char *folder);
} hierarchy;

enum { HIERARCHY_COUNT = 3 };

static const hierarchy hierarchies[HIERARCHY_COUNT] = {
    {"cgroup2", "", read_unified},
    {"cgroup", "memory", read_memory},
    {"cgroup", "cpu", read_cpu},
};

/* Cuts the next field off a line. Past the last one, fields are empty. */
static char *next_field(char **rest, const char *separators) {
    char *field = *rest;
    *rest += strcspn(field, separators);
    if (**rest)
        *(*rest)++ = '\0';
    return field;
}

static int list_has(const char *list, const char *word) {
    for (;;) {
        size_t length = strcspn(list, ",");
        if (length == strlen(word) && strncmp(list, word, length) == 0)
            return 1;
        if (!list[length])
            return 0;
        list += length + 1;
    }
}

/* Lines are "ID:CONTROLLERS:GROUP". The caller frees the groups. */
static void find_groups(const char *root, char *groups[HIERARCHY_COUNT]) {
    FILE *file = open_in(root, "proc/self/cgroup");
    if (!file)
        return;
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, file) > 0;) {
        char *rest = line;
        next_field(&rest, ":");
        const char *controllers = next_field(&rest, ":"), *group = next_field(&rest, "\n");
        for (int k = 0; k < HIERARCHY_COUNT; k++)
            if (!groups[k] && *group == '/' && list_has(controllers, hierarchies[k].controller))
                groups[k] = strdup(group);
    }
    free(line);
    fclose(file);
}

typedef struct mount {
    const char *top_group, *folder, *file_system, *options;
} mount;

/* A space or a backslash in a path is written as a backslash and three octal digits. */
static char *unescaped(char *path) {
    char *to = path;
    for (const char *from = path; *from; from++) {
        if (*from == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to++ = (char)((from[1] - '0') << 6 | (from[2] - '0') << 3 | (from[3] - '0'));
            from += 3;
        } else {
            *to++ = *from;
        }
    }
    *to = '\0';
    return path;
}

/* Lines are "ID PARENT DEVICE TOP FOLDER ... - FILE_SYSTEM SOURCE OPTIONS". */
static mount parse_mount(char *rest) {
    mount parsed;
    for (int k = 0; k < 3; k++)
        next_field(&rest, " ");
    parsed.top_group = unescaped(next_field(&rest, " "));
    parsed.folder = unescaped(next_field(&rest, " "));
    while (*rest && strcmp(next_field(&rest, " "), "-") != 0)
        continue;
    parsed.file_system = next_field(&rest, " ");
    next_field(&rest, " ");
    parsed.options = next_field(&rest, "\n");
    return parsed;
}

static int is_mount_of(const mount *seen, const hierarchy *wanted) {
    return strcmp(seen->file_system, wanted->file_system) == 0 &&
           (!*wanted->controller || list_has(seen->options, wanted->controller));
}

/* The path from `top` down to `group`, or NULL if the group is not under it. A group outside the
 * process's namespace starts with "/..". */
static const char *path_below(const char *top, const char *group) {
    size_t length = strcmp(top, "/") == 0 ? 0 : strlen(top);
    if (strncmp(group, top, length) != 0)
        return NULL;
    const char *below = strcmp(group + length, "/") == 0 ? "" : group + length;
    int climbs = strcmp(below, "/..") == 0 || strncmp(below, "/../", 4) == 0;
    return climbs || (*below && *below != '/') ? NULL : below;
}

static void read_upwards(cgroup_limits *limits, const hierarchy *kind, const char *root,
                         const mount *seen, const char *group) {
    const char *below = path_below(seen->top_group, group);
    char folder[PATH_MAX];
    if (!below ||
        snprintf(folder, sizeof folder, "%s%s%s", root, seen->folder, below) >= (int)sizeof folder)
        return;
    char *steps = folder + strlen(folder) - strlen(below);
    kind->read(limits, folder);
    for (char *slash; (slash = strrchr(steps, '/'));) {
        *slash = '\0';
        kind->read(limits, folder);
    }
}

static void read_mounts(cgroup_limits *limits, const char *root, char *groups[HIERARCHY_COUNT]) {
    FILE *file = open_in(root, "proc/self/mountinfo");
    if (!file)
        return;
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, file) > 0;) {
        if (!strstr(line, " - cgroup"))
            continue;
        mount seen = parse_mount(line);
        for (int k = 0; k < HIERARCHY_COUNT; k++)
            if (groups[k] && is_mount_of(&seen, &hierarchies[k]))
                read_upwards(limits, &hierarchies[k], root, &seen, groups[k]);
    }
    free(line);
    fclose(file);
}

cgroup_limits cgroup_read_limits(const char *root) {
    cgroup_limits limits = {INFINITY, INFINITY};
    char *groups[HIERARCHY_COUNT] = {0};
    find_groups(root, groups);
    read_mounts(&limits, root, groups);
    for (int k = 0; k < HIERARCHY_COUNT; k++)
        free(groups[k]);
    return limits;
}
