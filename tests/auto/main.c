/* Tests of the default method. The argument "cases" runs only the cases and the small path's. */
#include <string.h>

#include "support.h"

int main(int count, char **words) {
    int failures = run_case_tests();
    if (count < 2 || strcmp(words[1], "cases") != 0)
        failures += run_property_tests() + run_feature_tests();
    open_small_path(1);
    failures += run_case_tests() + run_small_tests();
    if (count < 2 || strcmp(words[1], "cases") != 0)
        failures += run_property_tests() + run_stack_tests();
    return failures != 0;
}
