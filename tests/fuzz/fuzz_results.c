/* Resumes a fixed manifest with the input as its results file. Either the file is refused and left
 * as it was, or each problem is held or still to do, and not both. Nothing is solved. */
#include <sys/stat.h>

#include "cli/batch/resume.h"
#include "scratch_file.h"

enum { PROBLEMS = 6 };
static const char manifest_text[] = "{\"id\":\"a\"}\n{\"id\":\"b\"}\n\n{}\n{}\n{\"id\":4}\n{";

static int64_t count_left(feed *input) {
    task item = {0};
    failure why;
    int64_t count = 0;
    while (feed_take(input, &item, true, &why) == READ_ONE)
        count++;
    task_release(&item);
    return count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    scratch_file manifest = scratch_file_with(manifest_text, sizeof manifest_text - 1);
    scratch_file file = scratch_file_with(data, size);
    char *words[] = {"batch", manifest.path, "--out", file.path, "--resume", "--profile=none"};
    batch_setup setup;
    feed input;
    sink results = {.descriptor = fileno(file.stream), .name = "results"};
    failure why;
    REQUIRE(setup_open(&setup, sizeof words / sizeof *words, words, &why));
    REQUIRE(feed_open(&input, manifest.path, 0, &why));
    if (resume_results(&setup, &input, &results, &why)) {
        REQUIRE(sink_count(&results) + count_left(&input) == PROBLEMS);
    } else {
        struct stat after;
        REQUIRE(why.kind == FAILURE_INPUT);
        REQUIRE(fstat(results.descriptor, &after) == 0 && (size_t)after.st_size == size);
    }
    feed_close(&input);
    setup_close(&setup);
    fclose(file.stream);
    fclose(manifest.stream);
    return 0;
}
