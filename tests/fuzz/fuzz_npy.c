/* Any bytes give an array or a message, and the array lies within memory that may be read. */
#include "harness.h"
#include "io/npy.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    ndarray array = {0};
    failure why = {0};
    if (npy_parse(data, size, &array, &why)) {
        REQUIRE(array.dimensions >= 1 && array.dimensions <= NDARRAY_MAX_DIMENSIONS);
        REQUIRE(array.data && (size_t)ndarray_count(&array) <= size);
        volatile double sum = 0;
        for (int64_t k = 0; k < ndarray_count(&array); k++)
            sum += array.type == IBPUOT_F32 ? ((const float *)array.data)[k]
                                            : ((const double *)array.data)[k];
        (void)sum;
    } else {
        REQUIRE(why.kind == FAILURE_INPUT && why.message[0]);
    }
    ndarray_release(&array);
    return 0;
}
