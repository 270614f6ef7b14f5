#include "loops/gromov/spaces.h"

#include <math.h>

#include "runtime/error.h"
#include "runtime/given.h"

enum { MOST_POINTS = 1 << 25 };

/* The objective has the squares of distances, and the fourth powers of coordinates. */
static const double largest_distance = 1e100, largest_coordinate = 1e50;

static int is_matrix(ibpuot_array array, int64_t columns) {
    return is_readable(array) && (array.stride == 0 || array.stride >= columns);
}

static ibpuot_code check_weights(space *own, int s, ibpuot_error *error) {
    const ibpuot_input input = s == 0 ? IBPUOT_INPUT_A : IBPUOT_INPUT_B;
    if (own->weights.data && !is_readable(own->weights))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "%c has a bad type or stride", "ab"[s]);
    for (int64_t k = 0; k < own->count; k++)
        if (!(space_weight(own, k) >= 0 && isfinite(space_weight(own, k))))
            return FAIL_AT(error, IBPUOT_ERROR_DATA, input, k, -1,
                           "%c[%lld] is %g, but a weight must be finite and not negative", "ab"[s],
                           (long long)k, space_weight(own, k));
    own->total = total_weight(own->weights, own->count);
    return own->total > 0 && isfinite(own->total * own->total)
               ? IBPUOT_OK
               : FAIL_AT(error, IBPUOT_ERROR_DATA, input, -1, -1,
                         "the weights %c add up to %g, which is no mass to match", "ab"[s],
                         own -> total);
}

static int is_symmetric(const space *own) {
    int is_same = 1;
    for (int64_t i = 0; own->dim == 0 && is_same && i < own->count; i++)
        for (int64_t k = 0; k < i; k++)
            is_same &=
                entry_of(own->data, own->count, i, k) == entry_of(own->data, own->count, k, i);
    return is_same;
}

static ibpuot_code check_space(space *own, int s, ibpuot_error *error) {
    const char *name = s == 0 ? "first" : "second";
    const int64_t columns = own->dim > 0 ? own->dim : own->count;
    if (own->count < 1 || own->count > MOST_POINTS || own->dim < 0 || own->dim > MOST_POINTS)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the %s space cannot have %lld points of %lld coordinates", name,
                    (long long)own->count, (long long)own->dim);
    if (!is_matrix(own->data, columns))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the %s space has no data, or a bad type or stride", name);
    if (!(own->lambda >= 0))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "lambda%d must be above 0, not %g", s + 1,
                    own->lambda);
    own->lambda = own->lambda > 0 ? own->lambda : INFINITY;
    const double largest = own->dim > 0 ? largest_coordinate : largest_distance;
    for (int64_t i = 0; i < own->count; i++)
        for (int64_t k = 0; k < columns; k++)
            if (!(fabs(entry_of(own->data, columns, i, k)) <= largest))
                return FAIL_AT(
                    error, IBPUOT_ERROR_DATA, s == 0 ? IBPUOT_INPUT_X : IBPUOT_INPUT_Y, i, k,
                    "the %s space has %g at [%lld][%lld], but needs finite numbers of at most %g",
                    name, entry_of(own->data, columns, i, k), (long long)i, (long long)k, largest);
    own->is_symmetric = is_symmetric(own);
    return check_weights(own, s, error);
}

static ibpuot_code check_start(const ibpuot_gromov *given, ibpuot_error *error) {
    const ibpuot_sparse *start = &given->start;
    int is_sound = start->start[0] == 0 &&
                   (start->start[given->n] == 0 || (start->column && is_readable(start->value)));
    for (int64_t i = 0; is_sound && i < given->n; i++)
        is_sound = start->start[i] <= start->start[i + 1];
    if (!is_sound)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the starting plan is not in compressed rows");
    double mass = 0;
    for (int64_t i = 0; i < given->n; i++)
        for (int64_t k = start->start[i]; k < start->start[i + 1]; k++) {
            const double value = element_of(start->value, k);
            mass += value;
            if (start->column[k] < 0 || start->column[k] >= given->m ||
                !(value >= 0 && isfinite(mass * mass)))
                return FAIL_AT(error, IBPUOT_ERROR_DATA, IBPUOT_INPUT_NONE, i, start->column[k],
                               "the starting plan cannot have %g at [%lld][%lld]", value,
                               (long long)i, (long long)start->column[k]);
        }
    return mass > 0 ? IBPUOT_OK : FAIL(error, IBPUOT_ERROR_DATA, "the starting plan has no mass");
}

ibpuot_code spaces_check(spaces *checked, const ibpuot_gromov *asked, ibpuot_error *error) {
    ibpuot_gromov *given = &checked->given;
    ibpuot_code code = given_copy(given, asked, GIVEN_KIND(gromov, start), error);
    if (code != IBPUOT_OK)
        return code;
    checked->side[0] = (space){given->n, given->x_dim, given->x, given->a, 0, given->lambda1, 0};
    checked->side[1] = (space){given->m, given->y_dim, given->y, given->b, 0, given->lambda2, 0};
    for (int s = 0; s < 2 && code == IBPUOT_OK; s++)
        code = check_space(&checked->side[s], s, error);
    if (code != IBPUOT_OK)
        return code;
    if (given->cost.data && !is_matrix(given->cost, given->m))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the cost has a bad type or stride");
    if (given->cost.data && !(given->alpha >= 0 && given->alpha <= 1))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "alpha must be from 0 to 1, not %g",
                    given->alpha);
    if (!given->cost.data || given->alpha == 1) {
        given->cost.data = NULL;
        given->alpha = 1;
    }
    if (!(given->mass >= 0 && isfinite(given->mass)))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the mass must be finite and above 0, not %g",
                    given->mass);
    if (given->mass > 0 && isfinite(fmin(checked->side[0].lambda, checked->side[1].lambda)))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "give a mass or lambdas, not both");
    return given->start.start ? check_start(given, error) : IBPUOT_OK;
}
