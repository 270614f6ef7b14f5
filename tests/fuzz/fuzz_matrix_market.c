/* Any bytes give a message, or a matrix that the library may trust. A sparse one, written out
 * plainly, reads back the same. */
#include <math.h>
#include <string.h>

#include "harness.h"
#include "io/read.h"

static bool parse(buffer *bytes, char decimal, ndarray *array) {
    failure why = {0};
    text_format format = {.is_cost = true, .decimal = decimal};
    bool ok = ndarray_parse(bytes, &format, array, &why);
    REQUIRE(ok || why.message[0]);
    buffer_release(bytes);
    return ok;
}

static void check_rows(const ndarray *cost) {
    const double *values = cost->data;
    buffer text = {0};
    buffer_add_format(&text, "%%%%MatrixMarket matrix coordinate real general\n%lld %lld %lld\n",
                      (long long)cost->shape[0], (long long)cost->shape[1],
                      (long long)ndarray_stored(cost));
    REQUIRE(cost->row_starts[0] == 0);
    for (int64_t i = 0; i < cost->shape[0]; i++) {
        REQUIRE(cost->row_starts[i] <= cost->row_starts[i + 1]);
        for (int64_t k = cost->row_starts[i], last = -1; k < cost->row_starts[i + 1]; k++) {
            int64_t j = cost->entry_columns[k];
            REQUIRE(j > last && j < cost->shape[1] && values[k] > -INFINITY);
            buffer_add_format(&text, "%lld %lld %.17g\n", (long long)i + 1, (long long)j + 1,
                              values[k]);
            last = j;
        }
    }
    ndarray again;
    REQUIRE(parse(&text, 0, &again) && ndarray_stored(&again) == ndarray_stored(cost));
    for (int64_t k = 0; k < ndarray_stored(cost); k++)
        REQUIRE(again.entry_columns[k] == cost->entry_columns[k] &&
                (((const double *)again.data)[k] == values[k] || values[k] == 1e308));
    ndarray_release(&again);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    for (int has_commas = 0; has_commas < 2; has_commas++) {
        buffer bytes = {0};
        buffer_add_bytes(&bytes, data, size);
        ndarray array;
        if (parse(&bytes, has_commas ? ',' : 0, &array)) {
            REQUIRE(array.data && array.shape[0] >= 0 && array.shape[1] >= 0);
            if (array.row_starts)
                check_rows(&array);
        }
        ndarray_release(&array);
    }
    return 0;
}
