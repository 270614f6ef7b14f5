/* Tests of the paper's four methods. The argument "iterates" runs only the groups that depend on
 * the kernels. */
#include <string.h>

#include "example.h"

int main(int count, char **words) {
    int failures = run_iterate_tests() + run_pruning_tests();
    if (count < 2 || strcmp(words[1], "iterates") != 0)
        failures += run_answer_tests() + run_control_tests();
    return failures != 0;
}
