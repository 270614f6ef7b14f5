/* Awkward problems with reg, each checked by independent code. It prints the seed of each that is
 * wrong or stalls, and fails if one is wrong.
 *
 *     stress [COUNT [FIRST_SEED [LARGEST]]] */
#include <stdio.h>
#include <stdlib.h>

#include "trial.h"

static long argument(int argc, char **argv, int place, long otherwise) {
    return place < argc ? strtol(argv[place], NULL, 10) : otherwise;
}

int main(int argc, char **argv) {
    static trial made;
    const long count = argument(argc, argv, 1, 20000), first = argument(argc, argv, 2, 0);
    const long largest = argument(argc, argv, 3, 40);
    long wrong = 0, short_of_it = 0;
    for (long seed = first; seed < first + count && largest > 0 && largest <= MOST_SIDE; seed++) {
        int stalled = 0;
        const char *fault = trial_run(&made, (uint64_t)seed, (int)largest, &stalled);
        if (fault || stalled)
            printf("seed %ld: %s (%s)\n", seed, fault ? fault : "stalled", made.traits);
        wrong += fault != NULL;
        short_of_it += stalled > 0;
    }
    printf("%ld problems: %ld wrong, %ld stalled\n", count, wrong, short_of_it);
    return wrong > 0;
}
