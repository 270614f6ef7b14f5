/* ibpuot solve */
#include <stdlib.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/command.h"
#include "cli/explain.h"
#include "cli/outputs.h"
#include "cli/result_json.h"
#include "cli/user_profile.h"

static bool take_argument(void *wanted, const char *name, const char *value, failure *why) {
    if (!name)
        return BAD_INPUT(why, "'%s' follows no flag", value);
    return strcmp(name, "json") == 0 || request_set(wanted, name, value, why);
}

int solve_command(int argc, char **argv) {
    if (arguments_want_help(argc, argv)) {
        request_print_help(stdout, FLAGS_ALL);
        return EXIT_DONE;
    }
    static const char *const switches[] = {"json", "grid", NULL};
    request wanted;
    inputs loaded = {0};
    history past = {0};
    buffer text = {0};
    const ibpuot_result *result = NULL;
    ibpuot_error error;
    failure why;
    bool ok = request_init(&wanted, &why) &&
              arguments_parse(argc, argv, switches, take_argument, &wanted, &why) &&
              outputs_check(&wanted, &why) && inputs_load(&wanted, &loaded, &why);
    if (ok && !wanted.has_profile)
        free(user_profile_load(wanted.options));
    ibpuot_options_set_progress(wanted.options, history_record, &past);
    ok = ok &&
         (ibpuot_solve(&loaded.problem, wanted.options, &result, &error) == IBPUOT_OK ||
          explain_error(&wanted, &loaded, &error, &why)) &&
         outputs_write(&wanted, &loaded.problem, result, &past, &why);
    if (ok) {
        result_add_json(&text, result);
        printf("{%s}\n", text.data);
    }
    int code = !ok                           ? command_fail(&why)
               : result_is_converged(result) ? EXIT_DONE
                                             : EXIT_STOPPED_SHORT;
    buffer_release(&text);
    history_release(&past);
    ibpuot_result_destroy(result);
    inputs_release(&loaded);
    request_release(&wanted);
    return code;
}
