#include "harness.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "runtime/float_mode.h"

enum { SLOTS = 64, SLOT_BYTES = 1 << 16, SPARE = 0xFF };

typedef struct slot {
    unsigned char *end; /* the guard page */
    size_t bytes, slack;
} slot;

static slot slots[SLOTS];
static int slots_used, is_misaligned;
static trial present;
static ibpuot_isa present_isa;
static unsigned short seed[3];

double random_between(double low, double high) { return low + (high - low) * erand48(seed); }

/* An array of whole vectors that ends at the guard is aligned, so half of the trials leave an
 * element of slack. The bytes round an array are checked afterwards. */
void *guarded(int64_t count, size_t element_size) {
    assert_true(slots_used < SLOTS && (size_t)count * element_size + 128 < SLOT_BYTES);
    slot *place = &slots[slots_used++];
    if (!place->end) {
        size_t page = (size_t)sysconf(_SC_PAGESIZE);
        unsigned char *start = mmap(NULL, SLOT_BYTES + page, PROT_READ | PROT_WRITE,
                                    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        assert_true(start != MAP_FAILED);
        place->end = start + SLOT_BYTES;
        assert_int_equal(mprotect(place->end, page, PROT_NONE), 0);
    }
    place->slack = is_misaligned ? element_size : 0;
    place->bytes = (size_t)count * element_size + place->slack;
    memset(place->end - place->bytes - 1, SPARE, place->bytes + 1);
    return place->end - place->bytes;
}

static void release_slots(void) {
    for (; slots_used > 0; slots_used--) {
        const slot *place = &slots[slots_used - 1];
        assert_int_equal(*(place->end - place->bytes - 1), SPARE);
        for (size_t k = 1; k <= place->slack; k++)
            assert_int_equal(*(place->end - k), SPARE);
    }
}

double *guarded_doubles(int64_t count, double low, double high) {
    double *values = guarded(count, sizeof *values);
    for (int64_t k = 0; k < count; k++)
        values[k] = random_between(low, high);
    return values;
}

void for_each_trial(ibpuot_type precision, void (*check)(const trial *now)) {
    slots_used = 0;
    for (present_isa = 0; ibpuot_isa_name(present_isa); present_isa++)
        for (int count = 1; ibpuot_isa_supported(present_isa) && count <= LONGEST; count++)
            for (is_misaligned = 0; is_misaligned < 2; is_misaligned++) {
                present = (trial){kernels_for(present_isa), precision, count};
                memcpy(seed, (unsigned short[]){1, is_misaligned, count}, sizeof seed);
                float_mode saved =
                    float_mode_enter(is_misaligned ? SUBNORMALS_FLUSHED : SUBNORMALS_KEPT);
                check(&present);
                float_mode_leave(saved);
                release_slots();
            }
}

void check_close(long double value, long double wanted, long double tolerance, const char *name,
                 const char *file, int line) {
    if (isfinite(wanted) ? fabsl(value - wanted) <= tolerance : value == wanted)
        return;
    print_error("%s, %s, %d elements: %s is %.17Lg, not %.17Lg\n", ibpuot_isa_name(present_isa),
                present.precision == IBPUOT_F64 ? "f64" : "f32", (int)present.count, name, value,
                wanted);
    _fail(file, line);
}

/* The optional argument names the best set that the CPU is known to have. */
int main(int count, char **words) {
    int failures = run_dispatch_tests(count > 1 ? words[1] : NULL);
    return failures + run_cost_tests() + run_dense_tests() + run_lane_tests() + run_listed_tests() +
               run_blur_tests() + run_scaling_tests() + run_select_tests() + run_sweep_tests() +
               run_tally_tests() + run_word_tests() !=
           0;
}
