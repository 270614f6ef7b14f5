/* The limits that Linux control groups put on this process, as in a container or a Slurm job. */
#ifndef IBPUOT_RUNTIME_CGROUP_H
#define IBPUOT_RUNTIME_CGROUP_H

/* Each is INFINITY where there is none. */
typedef struct cgroup_limits {
    double memory_bytes;
    double cpus; /* CPU time per unit of wall time */
} cgroup_limits;

/* The tightest limits of the process's groups and all that are visible above them, in versions 1
 * and 2. What cannot be read limits nothing. `root` goes before every path, and is "" but in tests.
 */
cgroup_limits cgroup_read_limits(const char *root);

#endif
