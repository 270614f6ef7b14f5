#include "runtime/policy.h"

#include <stddef.h>

const policy built_in_policy = {{
#define NUMBER(name, built_in, lowest, highest) .name = (built_in),
#include "runtime/policy_numbers.h"
#undef NUMBER
}};

const policy_name policy_names[POLICY_COUNT] = {
#define NUMBER(name, built_in, lowest, highest) {#name, lowest, highest},
#include "runtime/policy_numbers.h" /* NOLINT(readability-duplicate-include) */
#undef NUMBER
};

const char *const retired_policy_names[] = {"stale_block", "newton_worth", NULL};
