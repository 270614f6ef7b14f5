#include "kernels/listed.h"

#include "kernels/exponents.h"

/* Vectors are judged this many at a time, a bit for each. That needs no branch that is hard to
 * predict, and no store whose address waits for a comparison, which would hold up all later loads.
 */
enum { BATCH = 64 };

INLINE uint64_t without_lowest(uint64_t bits) { return bits & (bits - 1); }

INLINE int passes(const log_row *entries, const log_row *ratio, int64_t j, int has_base,
                  int has_ratio, wide lift) {
    wide x = exponents(entries, j, has_base);
    wide best = w_max(w_add(x, lift), x);
    if (has_ratio)
        best = w_max(w_sub(exponents(ratio, j, 0), w_load(entries->base + j)), best);
    return any_reaches(w_narrow(best), 0);
}

INLINE int64_t sift_as(row_sieve sieve, int64_t length, int has_base, int has_ratio,
                       int32_t *column) {
    const log_row ratio = has_ratio ? *sieve.ratio : sieve.entries;
    int64_t count = 0, j = 0;
    while (j < whole_vectors(length)) {
        const int64_t first = j;
        uint64_t passed = 0;
        for (int k = 0; k < BATCH && j < whole_vectors(length); k++, j += LANES) {
            wide lift = w_sub(w_set(sieve.row_mark), w_load(sieve.column_mark + j));
            passed |= (uint64_t)passes(&sieve.entries, &ratio, j, has_base, has_ratio, lift) << k;
        }
        for (; passed; passed = without_lowest(passed))
            column[count++] = (int32_t)first + __builtin_ctzll(passed) * LANES;
    }
    if (j == length)
        return count;
    tail_copy copies[2];
    log_row entries_tail = tail_of(&sieve.entries, j, length, &copies[0]);
    log_row ratio_tail = tail_of(&ratio, j, length, &copies[1]);
    wide lift = w_sub(w_set(sieve.row_mark), w_load(sieve.column_mark + j));
    column[count] = (int32_t)j;
    return count + passes(&entries_tail, &ratio_tail, 0, has_base, has_ratio, lift);
}

static int64_t sift(const row_sieve *sieve, int64_t length, int32_t *column) {
    if (sieve->ratio)
        return sift_as(*sieve, length, 1, 1, column);
    return sieve->entries.base ? sift_as(*sieve, length, 1, 0, column)
                               : sift_as(*sieve, length, 0, 0, column);
}

static void pack(vector_list list, const double *from, int64_t length, double beyond, double *to) {
    for (int64_t k = 0; k < list.count; k++, to += LANES) {
        int64_t j = list.column[k];
        if (j + LANES <= length)
            w_store(to, w_load(from + j));
        else
            for (int lane = 0; lane < LANES; lane++)
                to[lane] = j + lane < length ? from[j + lane] : beyond;
    }
}

INLINE vec decayed(real *entries, const real *decay, int64_t k, int decays) {
    vec entry = v_load(entries + k * LANES);
    if (decays) {
        entry = v_mul(entry, v_load(decay + k * LANES));
        v_store(entries + k * LANES, entry);
    }
    return entry;
}

INLINE void sum_as(listed_rows block, const real *decay, int decays, const real *weight,
                   double *row_sum) {
    for (int64_t r = 0, k = 0; r < block.rows; r++) {
        const int64_t end = k + block.count[r];
        vec even = v_set(0), odd = even; /* two chains hide the latency of the sum */
        for (; k + 2 <= end; k += 2) {
            even = v_fma(decayed(block.entries, decay, k, decays), v_load(weight + block.column[k]),
                         even);
            odd = v_fma(decayed(block.entries, decay, k + 1, decays),
                        v_load(weight + block.column[k + 1]), odd);
        }
        for (; k < end; k++)
            even = v_fma(decayed(block.entries, decay, k, decays), v_load(weight + block.column[k]),
                         even);
        row_sum[r] = v_sum(v_add(even, odd));
    }
}

static void sum(const listed_rows *block, const void *decay, const void *column_weight,
                double *row_sum) {
    if (decay)
        sum_as(*block, decay, 1, column_weight, row_sum);
    else
        sum_as(*block, NULL, 0, column_weight, row_sum);
}

enum { SPREAD_GROUP = 4 };

/* The columns of a row differ, so all the loads can come before the stores. */
INLINE void spread_vectors(const real *entries, const int32_t *column, int count, vec weight,
                           real *column_sum) {
    real *place[SPREAD_GROUP];
    vec total[SPREAD_GROUP];
    for (int64_t k = 0; k < count; k++) {
        place[k] = column_sum + column[k];
        total[k] = v_fma(v_load(entries + k * LANES), weight, v_load(place[k]));
    }
    for (int k = 0; k < count; k++)
        v_store(place[k], total[k]);
}

static void spread(const listed_rows *given, const double *row_weight, void *column_sum) {
    const listed_rows block = *given;
    const real *entries = block.entries;
    for (int64_t r = 0, k = 0; r < block.rows; r++) {
        const vec weight = v_set((real)row_weight[r]);
        const int64_t end = k + block.count[r];
        for (; k + SPREAD_GROUP <= end; k += SPREAD_GROUP)
            spread_vectors(entries + k * LANES, block.column + k, SPREAD_GROUP, weight, column_sum);
        for (; k < end; k++)
            spread_vectors(entries + k * LANES, block.column + k, 1, weight, column_sum);
    }
}

static void set_ones(int64_t vectors, void *to) {
    for (int64_t k = 0; k < vectors; k++)
        v_store((real *)to + k * LANES, v_set(1));
}

/* Grows the first `count` vectors that matter, and returns the others. */
INLINE uint64_t grow_group(const real *exponents, uint64_t matters, int count, real *gains,
                           real *entries) {
    int64_t at[EXP_GROUP];
    vec term[EXP_GROUP];
    for (int k = 0; k < count; k++, matters = without_lowest(matters)) {
        at[k] = (int64_t)__builtin_ctzll(matters) * LANES;
        term[k] = v_load(exponents + at[k]);
    }
    exp_in_place(term, count);
    for (int k = 0; k < count; k++) {
        vec before = v_load(gains + at[k]), after = v_add(before, term[k]);
        v_store(gains + at[k], after);
        v_store(entries + at[k], v_mul(v_load(entries + at[k]), v_div(after, before)));
    }
    return matters;
}

INLINE void grow_batch(const real *exponents, uint64_t matters, real *gains, real *entries) {
    for (int left = __builtin_popcountll(matters); left >= EXP_GROUP; left -= EXP_GROUP)
        matters = grow_group(exponents, matters, EXP_GROUP, gains, entries);
    while (matters)
        matters = grow_group(exponents, matters, 1, gains, entries);
}

static void grow(const gain_rows *given) {
    const gain_rows block = *given;
    real term[BATCH * LANES];
    for (int64_t r = 0, k = 0, row_end = block.listed.count[0]; r < block.listed.rows;) {
        const int64_t first = k;
        uint64_t matters = 0, bit = 1;
        while (r < block.listed.rows && k < first + BATCH) {
            const wide shift = w_set(block.shift[r]);
            for (const int64_t end = row_end < first + BATCH ? row_end : first + BATCH; k < end;
                 k++) {
                wide x = w_fma(w_set(-block.tau), w_load(block.cost + k * LANES),
                               w_load(block.column + block.listed.column[k]));
                x = w_sub(w_add(x, shift), w_load(block.base + k * LANES));
                vec exponent = v_max(w_narrow(x), v_set(-2 * NEGLIGIBLE));
                v_store(term + (k - first) * LANES, exponent);
                matters |= any_reaches(exponent, -NEGLIGIBLE) ? bit : 0;
                bit <<= 1;
            }
            if (k == row_end && ++r < block.listed.rows)
                row_end += block.listed.count[r];
        }
        grow_batch(term, matters, (real *)block.gain + first * LANES,
                   (real *)block.listed.entries + first * LANES);
    }
}

static void settle(vector_list list, const double *base, const void *gains, int64_t length,
                   double *to) {
    const unsigned all_lanes = (1U << LANES) - 1;
    for (int64_t k = 0; k < list.count; k++) {
        vec gain = v_load((const real *)gains + k * LANES);
        if (v_bits_at_most(gain, v_set(1)) == all_lanes)
            continue;
        int64_t j = list.column[k];
        double rest[LANES];
        w_store(j + LANES <= length ? to + j : rest,
                w_add(w_load(base + k * LANES), v_widen(v_log(gain))));
        if (j + LANES > length)
            memcpy(to + j, rest, (size_t)(length - j) * sizeof *to);
    }
}

const listed_kernels SIMD_NAME(listed_kernels) = {LANES,  sift,     pack, sum,
                                                  spread, set_ones, grow, settle};
