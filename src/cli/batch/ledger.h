/* The part of a batch that one process does, however many solve: it takes problems from the input
 * and puts their lines in the results. */
#ifndef IBPUOT_CLI_BATCH_LEDGER_H
#define IBPUOT_CLI_BATCH_LEDGER_H

#include "cli/batch/feed.h"
#include "cli/batch/sink.h"

typedef struct ledger {
    feed input;
    sink results;
    bool is_complete; /* every problem has its line */
} ledger;

/* Start from {0}, and call ledger_close whether this succeeds or not. */
bool ledger_open(ledger *book, const batch_setup *setup, failure *why);

/* `cause` is what ended the run, or NULL. Tells the user, and returns the exit code. */
int ledger_close(ledger *book, const failure *cause);
/* The same without closing the input, for a thread that is about to end the process. */
int ledger_end(ledger *book, const failure *cause);

#endif
