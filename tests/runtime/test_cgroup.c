/* The limits of control groups, read from made-up copies of /proc and /sys. */
#define _GNU_SOURCE /* nftw */
#include <ftw.h>
#include <limits.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include <cmocka.h>

#include "runtime/cgroup.h"
#include "runtime/process.h"
#include "runtime/settings.h"

#define OTHER_MOUNT "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n"
#define UNIFIED_MOUNT "30 22 0:26 / /sys/fs/cgroup rw shared:4 master:1 - cgroup2 cgroup2 rw\n"

static char root[64];

static int make_root(void **state) {
    (void)state;
    snprintf(root, sizeof root, "/tmp/ibpuot-cgroup-XXXXXX");
    return mkdtemp(root) ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

static int remove_root(void **state) {
    (void)state;
    return nftw(root, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

static void put(const char *name, const char *text) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

static int limits_are(double memory_bytes, double cpus) {
    cgroup_limits limits = cgroup_read_limits(root);
    return limits.memory_bytes == memory_bytes && limits.cpus == cpus;
}

static void the_tightest_of_nested_groups_counts(void **state) {
    (void)state;
    put("proc/self/cgroup", "0::/slurm/job:7/step\n");
    put("proc/self/mountinfo", OTHER_MOUNT UNIFIED_MOUNT);
    put("sys/fs/cgroup/slurm/job:7/step/memory.max", "max\n");
    put("sys/fs/cgroup/slurm/job:7/step/cpu.max", "max 100000\n");
    put("sys/fs/cgroup/slurm/other/memory.max", "1\n");
    put("sys/fs/memory.max", "1\n");
    assert_true(limits_are(INFINITY, INFINITY));
    put("sys/fs/cgroup/slurm/job:7/memory.max", "8589934592\n");
    put("sys/fs/cgroup/slurm/job:7/cpu.max", "400000 100000\n");
    put("sys/fs/cgroup/slurm/memory.max", "17179869184\n");
    put("sys/fs/cgroup/slurm/cpu.max", "125000 50000\n");
    assert_true(limits_are(0x1p33, 2.5));
    put("sys/fs/cgroup/slurm/job:7/step/memory.high", "4096\n");
    assert_true(limits_are(4096, 2.5));
}

static void version_1_has_a_hierarchy_for_each_controller(void **state) {
    (void)state;
    put("proc/self/cgroup", "5:cpuset:/c\n4:memory:/a/b\n3:cpuacct,cpu:/d\n1:name=x:/\n0::/\n");
    put("proc/self/mountinfo", "31 22 0:27 / /cg/set rw - cgroup cgroup rw,cpuset\n"
                               "32 22 0:28 / /cg/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
                               "33 22 0:29 / /cg/my\\040memory rw - cgroup none rw,memory\n"
                               "34 22 0:30 / /cg/unified rw - cgroup2 cgroup2 rw\n");
    put("cg/set/d/cpu.cfs_quota_us", "1\n");
    put("cg/set/d/cpu.cfs_period_us", "100000\n");
    put("cg/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
    put("cg/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    put("cg/cpu,cpuacct/d/cpu.cfs_quota_us", "50000\n");
    put("cg/cpu,cpuacct/d/cpu.cfs_period_us", "100000\n");
    put("cg/my memory/a/b/memory.limit_in_bytes", "9223372036854771712\n");
    put("cg/my memory/a/memory.limit_in_bytes", "1048576\n");
    assert_true(limits_are(1048576, 0.5));
}

static void a_container_sees_only_its_part(void **state) {
    (void)state;
    put("sys/fs/cgroup/memory.max", "2000\n");
    put("sys/fs/cgroup/inner/memory.max", "1000\n");
    put("proc/self/mountinfo", UNIFIED_MOUNT);
    put("proc/self/cgroup", "0::/\n");
    assert_true(limits_are(2000, INFINITY));
    put("proc/self/cgroup", "0::/../elsewhere\n");
    assert_true(limits_are(INFINITY, INFINITY));

    put("proc/self/mountinfo", "30 22 0:26 /docker/ab /sys/fs/cgroup ro - cgroup2 cgroup rw\n");
    put("proc/self/cgroup", "0::/docker/ab\n");
    assert_true(limits_are(2000, INFINITY));
    put("proc/self/cgroup", "0::/docker/ab/inner\n");
    assert_true(limits_are(1000, INFINITY));
    put("proc/self/cgroup", "0::/docker/abc\n");
    assert_true(limits_are(INFINITY, INFINITY));
}

static void a_version_1_container_inherits_a_limit(void **state) {
    (void)state;
    put("proc/self/cgroup", "4:memory:/pod/ab\n");
    put("proc/self/mountinfo", "33 22 0:29 /pod/ab /cg/memory ro - cgroup cgroup rw,memory\n");
    put("cg/memory/memory.limit_in_bytes", "9223372036854771712\n");
    put("cg/memory/memory.stat",
        "cache 12\nhierarchical_memsw_limit 7\nhierarchical_memory_limit 4096\ntotal_rss 1\n");
    assert_true(limits_are(4096, INFINITY));
}

static void what_cannot_be_read_limits_nothing(void **state) {
    (void)state;
    static char long_group[2 * PATH_MAX];
    assert_true(limits_are(INFINITY, INFINITY));
    put("proc/self/cgroup", "\n:\nwords\n0::/\n");
    assert_true(limits_are(INFINITY, INFINITY));
    put("proc/self/mountinfo", "\n - cgroup2\n1 2 3 \\ \\7 - cgroup2\n" UNIFIED_MOUNT);
    put("sys/fs/cgroup/memory.max", "");
    put("sys/fs/cgroup/memory.high", "plenty\n");
    put("sys/fs/cgroup/cpu.max", "100000 0\n");
    assert_true(limits_are(INFINITY, INFINITY));
    snprintf(long_group, sizeof long_group, "0::/%0*d\n", PATH_MAX, 0);
    put("proc/self/cgroup", long_group);
    assert_true(limits_are(INFINITY, INFINITY));
}

/* The linker sends the library's questions about the process here. */
static process_info pretended;
const process_info *__wrap_process_describe(void) { return &pretended; }

static void the_defaults_follow_the_limits(void **state) {
    (void)state;
    put("proc/self/cgroup", "0::/\n");
    put("proc/self/mountinfo", UNIFIED_MOUNT);
    put("sys/fs/cgroup/memory.max", "1000000\n");
    put("sys/fs/cgroup/cpu.max", "250000 100000\n");
    pretended = process_read(root);
    assert_int_equal(ibpuot_thread_count(NULL), 7); /* OMP_NUM_THREADS */
    unsetenv("OMP_NUM_THREADS");
    pretended = process_read(root);
    assert_int_equal(ibpuot_thread_count(NULL), 3);
    assert_int_equal(settings_for(NULL, 1, 1).memory_limit, 800000);

    ibpuot_options *options = ibpuot_options_create(NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 5, NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_MEMORY_LIMIT, 5e6, NULL);
    assert_int_equal(ibpuot_thread_count(options), 5);
    assert_int_equal(settings_for(options, 1, 1).memory_limit, 5000000);
    ibpuot_options_destroy(options);
}

#define IN_NEW_ROOT(test) cmocka_unit_test_setup_teardown(test, make_root, remove_root)

int main(void) {
    const struct CMUnitTest tests[] = {
        IN_NEW_ROOT(the_tightest_of_nested_groups_counts),
        IN_NEW_ROOT(version_1_has_a_hierarchy_for_each_controller),
        IN_NEW_ROOT(a_container_sees_only_its_part),
        IN_NEW_ROOT(a_version_1_container_inherits_a_limit),
        IN_NEW_ROOT(what_cannot_be_read_limits_nothing),
        IN_NEW_ROOT(the_defaults_follow_the_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
