/* Structs that a caller fills. Each starts with its own size, in whichever release it was compiled
 * for. */
#ifndef IBPUOT_RUNTIME_GIVEN_H
#define IBPUOT_RUNTIME_GIVEN_H

#include "ibpuot.h"

/* No release's will be larger. */
enum { MAX_STRUCT_SIZE = 4096 };

/* For a callback to fill: a caller that was built with a later header writes more than ours. */
#define ROOMY(name)                                                                                \
    union {                                                                                        \
        ibpuot_##name fields;                                                                      \
        char room_to_grow[MAX_STRUCT_SIZE];                                                        \
    }

typedef struct given_kind {
    const char *name;
    size_t first_size, size; /* in its first release, and in this one */
} given_kind;

/* For ibpuot_NAME, whose first release ended with this field. */
#define GIVEN_KIND(name, last)                                                                     \
    ((given_kind){#name, offsetof(ibpuot_##name, last) + sizeof(((ibpuot_##name *)0)->last),       \
                  sizeof(ibpuot_##name)})

/* Copies it into this release's layout, with zeros for the fields that it lacks. */
ibpuot_code given_copy(void *copy, const void *given, given_kind kind, ibpuot_error *error);

#endif
