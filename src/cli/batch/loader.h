/* Turns a task into a problem. Each thread has a loader of its own; start from {0}. */
#ifndef IBPUOT_CLI_BATCH_LOADER_H
#define IBPUOT_CLI_BATCH_LOADER_H

#include "cli/batch/manifest.h"
#include "cli/batch/setup.h"
#include "cli/batch/task.h"

typedef struct loader {
    record_key key;
    const char *id; /* as JSON, or NULL where the index serves */
    request own;    /* without options where the defaults serve as they are */
    inputs loaded;

    const batch_setup *setup;
    manifest_parser parser;
    stack_cursor cursor;
} loader;

/* Finds the key alone, which reads no file that a manifest names. */
bool loader_identify(loader *slot, const batch_setup *setup, const task *item, failure *why);
/* Includes loader_identify. The problem is in `loaded` until loader_unload. */
bool loader_load(loader *slot, const batch_setup *setup, const task *item, failure *why);
void loader_unload(loader *slot);
void loader_release(loader *slot);

#endif
