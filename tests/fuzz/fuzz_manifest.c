/* Reads the input as a manifest, and opens no file that it names. Each line's error record must be
 * one that --resume can read back. */
#include <string.h>
#include <strings.h>

#include "cli/batch/feed.h"
#include "cli/batch/json_line.h"
#include "cli/batch/manifest.h"
#include "cli/request.h"
#include "scratch_file.h"

static bool take_key(void *wanted, const char *name, const char *value, failure *why) {
    bool opens_a_file = strcasecmp(name, "profile") == 0 || strcasecmp(name, "encoding") == 0;
    return opens_a_file || request_set(wanted, name, value, why);
}

static void try_line(manifest_parser *parser, task *item) {
    request wanted;
    failure why;
    REQUIRE(request_init(&wanted, &why));
    wanted.directory = "folder/";
    failure_set(&why, FAILURE_INPUT, "no fault");
    manifest_parse(parser, item->line.data, item->line.length, take_key, &wanted, &why);
    request_release(&wanted);
    REQUIRE(why.kind == FAILURE_INPUT); /* so jansson had room enough */

    record_key written = {item->index, item->line.length}, read;
    verdict outcome;
    record_write_error(&item->answer, parser->id.length > 0 ? parser->id.data : NULL, written,
                       &why);
    const buffer *answer = &item->answer;
    REQUIRE(strchr(answer->data, '\n') == answer->data + answer->length - 1);
    REQUIRE(record_parse(&parser->room, answer->data, answer->length, &read, &outcome, &why));
    REQUIRE(read.index == written.index && read.digest == written.digest);
    REQUIRE(outcome == VERDICT_ERROR);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    json_line_start();
    scratch_file file = scratch_file_with(data, size);
    feed input;
    failure why;
    if (feed_open(&input, file.path, 0, &why)) {
        manifest_parser parser = {0};
        task item = {0};
        while (feed_take(&input, &item, true, &why) == READ_ONE)
            try_line(&parser, &item);
        REQUIRE(input.next_index == input.count);
        manifest_release(&parser);
        task_release(&item);
    }
    feed_close(&input);
    fclose(file.stream);
    return 0;
}
