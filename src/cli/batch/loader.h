/* Turns a task into a problem. Each thread has a loader of its own; start from {0}. */
#ifndef IBPUOT_CLI_BATCH_LOADER_H
#define IBPUOT_CLI_BATCH_LOADER_H

#include "cli/batch/manifest.h"
#include "cli/batch/setup.h"
#include "cli/batch/task.h"

typedef struct loader {
    record_key key;
    const char *id;     /* as record.h takes it, or NULL where the index serves */
    request own;        /* without options where the defaults serve as they are */
    inputs loaded;      /* the problem alone, without a manifest */
    output_names names; /* if there are outputs */

    const batch_setup *setup;
    manifest_parser parser;
    stack_cursor cursor;
    buffer cloud_id, cloud_file_name;
} loader;

/* Finds the key alone, which reads no file that a manifest names. */
bool loader_identify(loader *slot, const batch_setup *setup, const task *item, failure *why);
/* Includes loader_identify. The problem is in `loaded` until loader_unload. */
bool loader_load(loader *slot, const batch_setup *setup, const task *item, failure *why);
/* Says where in the inputs the library found fault with the problem. */
void loader_explain(const loader *slot, const ibpuot_error *error, failure *why);
void loader_unload(loader *slot);
void loader_release(loader *slot);

#endif
