/* The hidden files that an output has until it is in place. Their writer holds a lock on each,
 * which ends with its process, on whatever machine that runs. */
#ifndef IBPUOT_IO_TEMPORARY_H
#define IBPUOT_IO_TEMPORARY_H

/* Added to a temporary name, this names the backup of the file that it replaces. */
#define TEMPORARY_BACKUP_SUFFIX ".old"

/* Creates a file, and locks it until all copies of the descriptor are closed. `directory` is empty
 * or ends with a slash. The caller frees *path. Returns -1 with errno set. */
int temporary_create(const char *directory, char **path);
/* Locks a file that is about to get a backup's name. Returns the descriptor to close, or -1. */
int temporary_hold(const char *path);
/* Removes the temporary files and backups whose process has died. Asking again costs little. */
void temporary_clear(const char *directory);

#endif
