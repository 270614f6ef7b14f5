/* One line of a manifest: an id, and flags as keys. Nothing here opens a file. */
#ifndef IBPUOT_CLI_BATCH_MANIFEST_H
#define IBPUOT_CLI_BATCH_MANIFEST_H

#include "cli/arguments.h"
#include "io/buffer.h"

/* Memory that is kept from line to line. Start from {0}. */
typedef struct manifest_parser {
    buffer room, value;
    buffer id;      /* as JSON; empty if the line has none */
    buffer id_text; /* without quotes or escapes */
} manifest_parser;

/* Finds the id, and then hands each other key to `handle`, with its value as a flag would have it.
 * A key whose value is null is passed over. */
bool manifest_parse(manifest_parser *parser, const char *text, size_t length,
                    argument_handler *handle, void *user, failure *why);
void manifest_release(manifest_parser *parser);

#endif
