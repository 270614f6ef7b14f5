/* The one list of options and of named values. It drives validation, flags and help. */
#include <float.h>
#include <math.h>

#include "runtime/options.h"
#include "runtime/team.h"

static const char *const methods[] = {"auto", "ibpuot", "aibpuot", "scaling", "mm", NULL};
static const char *const isas[] = {"scalar", "avx2", "avx512", "neon", NULL};
static const char *const precisions[] = {"f64", "f32", NULL};
static const char *const references[] = {"ones", "product", NULL};
static const char *const variants[] = {"stored", "recomputed", "powered", NULL};
static const char *const inner_names[] = {"auto", NULL};
static const char *const metrics[] = {"sqeuclidean", "euclidean", "cityblock",
                                      "cosine",      "wfr",       NULL};
static const char *const statuses[] = {"converged",       "converged_entropic",
                                       "iteration_limit", "time_limit",
                                       "cancelled",       "stalled",
                                       "stationary",      NULL};

#define REAL(key, name, lowest, highest, help)                                                     \
    [IBPUOT_OPTION_##key] = {IBPUOT_OPTION_##key, 0, name, help, lowest, highest, NULL}
#define WHOLE(key, name, lowest, highest, names, help)                                             \
    [IBPUOT_OPTION_##key] = {IBPUOT_OPTION_##key, 1, name, help, lowest, highest, names}
#define LARGEST_WHOLE 0x1p53

static const ibpuot_option_info table[OPTION_COUNT] = {
    WHOLE(METHOD, "method", 0, IBPUOT_METHOD_MM, methods,
          "auto is exact; the others follow the paper step for step (default: auto)"),
    REAL(TOL, "tol", 0, DBL_MAX,
         "relative duality gap to stop at; 0 runs to the limit (default: 1e-9 for auto without "
         "reg, else 1e-6)"),
    WHOLE(MAX_ITER, "max-iter", 1, LARGEST_WHOLE, NULL,
          "most outer steps (default: no limit for auto, else 10000)"),
    REAL(TIME_LIMIT, "time-limit", 0, INFINITY, "most seconds (default: no limit)"),
    WHOLE(THREADS, "threads", 1, TEAM_MAX_THREADS, NULL,
          "most threads (default: the CPUs on offer)"),
    WHOLE(MEMORY_LIMIT, "memory-limit", 1, LARGEST_WHOLE, NULL,
          "most bytes for one solve (default: 80% of the memory on offer)"),
    WHOLE(ISA, "isa", 0, IBPUOT_ISA_NEON, isas, "instruction set (default: the best here)"),
    WHOLE(PRECISION, "precision", 0, IBPUOT_F32, precisions,
          "precision of the dense sweeps; certificates are always f64 (default: f64)"),
    REAL(BETA, "beta", DBL_MIN, DBL_MAX, "proximal parameter of ibpuot and aibpuot (default: 0.1)"),
    WHOLE(INNER, "inner", 0, 1e9, inner_names,
          "inner steps L of ibpuot and aibpuot, or auto for the inexactness test (default: 1)"),
    REAL(INNER_FACTOR, "inner-factor", DBL_MIN, DBL_MAX,
         "c in the inexactness test nu <= c beta / (k + 1)^p (default: 1)"),
    REAL(INNER_POWER, "inner-power", 0, 100, "p in the inexactness test (default: 2.1 + t)"),
    REAL(T, "t", DBL_MIN, 1, "aibpuot's exponent t (default: 0.5)"),
    REAL(SIGMA, "sigma", DBL_MIN, DBL_MAX, "aibpuot's sigma (default: 1)"),
    REAL(EPSILON, "epsilon", DBL_MIN, DBL_MAX, "scaling's regularisation (default: 0.01)"),
    WHOLE(REFERENCE, "reference", 0, IBPUOT_REFERENCE_PRODUCT, references,
          "scaling's reference measure: all ones, or the product of the weights (default: ones)"),
    WHOLE(CHECK_EVERY, "check-every", 1, LARGEST_WHOLE, NULL,
          "outer steps between certificates (default: few, to save passes over the cost)"),
    WHOLE(VARIANT, "variant", 0, IBPUOT_VARIANT_POWERED, variants,
          "how dense sweeps get the plan's entries (default: tuned)"),
    WHOLE(BLOCK_ROWS, "block-rows", 1, 1e9, NULL, "rows in a dense sweep's block (default: tuned)"),
    WHOLE(BLOCK_COLUMNS, "block-columns", 1, 1e9, NULL,
          "columns in a dense sweep's block (default: tuned)"),
    WHOLE(PARALLEL_ENTRIES, "parallel-entries", 0, LARGEST_WHOLE, NULL,
          "the n m from which threads are used (default: tuned)"),
    WHOLE(SPARSE_INNER, "sparse-inner", 1, 10000, NULL,
          "inner steps L of auto's sparse phase (default: tuned)"),
    REAL(MASS_TOL, "mass-tol", 0, 1,
         "the share by which the masses may differ when both marginals are fixed; b is rescaled "
         "to a's mass (default: the weights' rounding error)"),
    REAL(DEADLINE, "deadline", 0, INFINITY,
         "seconds by which to return, with the best plan and bound at hand; unlike time-limit, it "
         "allows no time for a last proof (default: none)"),
};

const ibpuot_option_info *ibpuot_option_describe(int key) {
    return key >= 0 && key < OPTION_COUNT ? &table[key] : NULL;
}

static const char *name_of(const char *const *names, unsigned value) {
    for (; *names && value > 0; value--)
        names++;
    return *names;
}

const char *ibpuot_status_name(ibpuot_status status) { return name_of(statuses, status); }
const char *ibpuot_method_name(ibpuot_method method) { return name_of(methods, method); }
const char *ibpuot_isa_name(ibpuot_isa isa) { return name_of(isas, isa); }
const char *ibpuot_metric_name(ibpuot_metric metric) { return name_of(metrics, metric); }

#define TEXT(number) #number
#define VERSION(major, minor, patch) TEXT(major) "." TEXT(minor) "." TEXT(patch)

const char *ibpuot_version(void) {
    return VERSION(IBPUOT_VERSION_MAJOR, IBPUOT_VERSION_MINOR, IBPUOT_VERSION_PATCH);
}
