/* The policy: every number that steers the default method. Any values in their ranges give the
 * same optimum with the same proof; only the time changes. A profile can set them by name. */
#ifndef IBPUOT_RUNTIME_POLICY_H
#define IBPUOT_RUNTIME_POLICY_H

enum {
#define NUMBER(name, built_in, lowest, highest) POLICY_PLACE_OF_##name,
#include "runtime/policy_numbers.h"
#undef NUMBER
    POLICY_COUNT
};

typedef union policy {
    struct {
#define NUMBER(name, built_in, lowest, highest) double name;
#include "runtime/policy_numbers.h"
#undef NUMBER
    };
    double number[POLICY_COUNT];
} policy;

typedef struct policy_name {
    const char *name;
    double lowest, highest;
} policy_name;

extern const policy built_in_policy;
extern const policy_name policy_names[POLICY_COUNT];

/* Numbers that steer nothing any more, up to a NULL. A stored profile may still name them. */
extern const char *const retired_policy_names[];

#endif
