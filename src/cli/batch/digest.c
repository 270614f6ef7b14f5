#include "cli/batch/digest.h"

#include <math.h>
#include <string.h>

uint64_t digest_bytes(uint64_t digest, const void *bytes, size_t count) {
    /* Independent lanes keep the multiplier busy. */
    enum { LANES = 8 };
    uint64_t lanes[LANES] = {1, 2, 3, 4, 5, 6, 7, 8};
    const unsigned char *next = bytes;
    digest = digest_word(digest, count);
    for (; count >= sizeof lanes; count -= sizeof lanes) {
        for (int k = 0; k < LANES; k++, next += sizeof *lanes) {
            uint64_t word;
            memcpy(&word, next, sizeof word);
            lanes[k] = digest_word(lanes[k], word);
        }
    }
    uint64_t tail[LANES] = {0};
    memcpy(tail, next, count);
    for (int k = 0; k < LANES; k++)
        digest = digest_word(digest, digest_word(lanes[k], tail[k]));
    return digest;
}

uint64_t digest_array(uint64_t digest, const ndarray *array) {
    digest =
        digest_bytes(digest, array->data, (size_t)ndarray_stored(array) * type_bytes(array->type));
    if (array->row_starts) {
        digest = digest_word(digest, (uint64_t)array->shape[1]);
        digest = digest_bytes(digest, array->row_starts, (size_t)array->shape[0] * sizeof(int64_t));
        digest = digest_bytes(digest, array->entry_columns,
                              (size_t)ndarray_stored(array) * sizeof(int64_t));
    }
    if (array->weights)
        digest = digest_bytes(digest, array->weights, (size_t)array->shape[0] * sizeof(double));
    return digest;
}

uint64_t digest_settings(const request *wanted) {
    const ibpuot_problem *problem = &wanted->problem;
    const double fields[] = {problem->lambda1, problem->lambda2,     problem->metric,
                             problem->scale,   problem->scale_value, wanted->is_grid};
    uint64_t digest = digest_bytes(0, fields, sizeof fields);
    static const ibpuot_option keys[] = {
        IBPUOT_OPTION_METHOD,       IBPUOT_OPTION_TOL,         IBPUOT_OPTION_MAX_ITER,
        IBPUOT_OPTION_PRECISION,    IBPUOT_OPTION_BETA,        IBPUOT_OPTION_INNER,
        IBPUOT_OPTION_INNER_FACTOR, IBPUOT_OPTION_INNER_POWER, IBPUOT_OPTION_T,
        IBPUOT_OPTION_SIGMA,        IBPUOT_OPTION_EPSILON,     IBPUOT_OPTION_REFERENCE,
        IBPUOT_OPTION_MASS_TOL};
    /* Only options that are set count, so a new key leaves old digests as they are. */
    for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
        double value = ibpuot_options_get(wanted->options, keys[k]);
        if (!isnan(value))
            digest = digest_bytes(digest_word(digest, keys[k]), &value, sizeof value);
    }
    const char *const columns[] = {wanted->columns, wanted->weight_column, wanted->by,
                                   wanted->clusters};
    for (size_t k = 0; k < sizeof columns / sizeof *columns; k++)
        if (columns[k])
            digest = digest_bytes(digest_word(digest, k), columns[k], strlen(columns[k]));
    if (wanted->pair_by != PAIR_GUESS)
        digest = digest_word(digest, wanted->pair_by);
    const double later[] = {problem->penalty1, problem->penalty2, problem->mass, problem->radius,
                            problem->reg};
    for (size_t k = 0; k < sizeof later / sizeof *later; k++)
        if (later[k] != 0)
            digest = digest_bytes(digest_word(digest, ~(uint64_t)k), &later[k], sizeof *later);
    return digest;
}
