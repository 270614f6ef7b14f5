#include "cli/batch/ledger.h"

#include "cli/batch/resume.h"
#include "cli/command.h"
#include "runtime/clock.h"

bool ledger_open(ledger *book, const batch_setup *setup, failure *why) {
    /* The input comes first, so that a wrong name leaves the results as they are. */
    if (!feed_open(&book->input, setup->manifest, setup->count, why) ||
        !sink_open(&book->results, setup, why))
        return false;
    command_catch_interrupts();
    if (setup->resumes && !resume_results(setup, &book->input, &book->results, why))
        return false;
    book->results.gauge = meter_start(sink_count(&book->results), book->input.count);
    return true;
}

static int report(const ledger *book) {
    const sink *results = &book->results;
    long long count = sink_count(results), errors = results->tally[VERDICT_ERROR],
              stopped_short = results->tally[VERDICT_STOPPED_SHORT];
    if (!book->is_complete)
        command_warn("interrupted after %lld problems%s", count,
                     results->is_file ? "; --resume goes on from there" : "");
    if (errors + stopped_short > 0)
        command_warn("%lld of %lld problems did not converge: %lld stopped short, and %lld had an "
                     "error",
                     errors + stopped_short, count, stopped_short, errors);
    if (!book->is_complete || errors + stopped_short > 0)
        return EXIT_STOPPED_SHORT;
    if (count == 0)
        command_warn("the manifest holds no problems");
    else if (results->gauge.is_on && !results->is_terminal)
        fprintf(stderr, "%lld problems converged; this run solved %lld in %.2f s\n", count,
                count - results->gauge.done_before, seconds_now() - results->gauge.started);
    return EXIT_DONE;
}

int ledger_end(ledger *book, const failure *cause) {
    failure why;
    if (!sink_close(&book->results, &why) && !cause)
        cause = &why;
    if (!cause)
        return report(book);
    int code = command_fail(cause);
    if (cause->kind == FAILURE_RESOURCE && book->results.is_file)
        command_warn("the batch is not complete; --resume goes on with %s", book->results.name);
    return code;
}

int ledger_close(ledger *book, const failure *cause) {
    feed_close(&book->input);
    return ledger_end(book, cause);
}
