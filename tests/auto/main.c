/* Tests of the default method. The argument "cases" runs that group alone. */
#include <string.h>

#include "support.h"

int main(int count, char **words) {
    int failures = run_case_tests();
    if (count < 2 || strcmp(words[1], "cases") != 0)
        failures += run_property_tests() + run_feature_tests();
    return failures != 0;
}
