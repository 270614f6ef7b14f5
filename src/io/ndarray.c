#include "io/ndarray.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "runtime/process.h"

uint64_t machine_bytes(void) { return (uint64_t)process_describe()->memory_bytes; }

bool ndarray_allocate(ndarray *array, failure *why) {
    uint64_t bytes = (uint64_t)ndarray_count(array) * type_bytes(array->type);
    /* The system may grant more than it has, and then kill the process. */
    array->allocation =
        bytes <= machine_bytes() && bytes == (size_t)bytes ? malloc(bytes > 0 ? bytes : 1) : NULL;
    array->data = array->allocation;
    if (!array->data)
        failure_set(why, FAILURE_RESOURCE,
                    "out of memory: converting the array needs %llu bytes; a .npy file of native "
                    "float32 or float64 in C order needs none",
                    (unsigned long long)bytes);
    return array->data != NULL;
}

void ndarray_release(ndarray *array) {
    if (!array->is_borrowed) {
        free(array->allocation);
        if (array->mapping)
            munmap(array->mapping, array->mapping_bytes);
        free(array->row_starts);
        free(array->entry_columns);
        free(array->weights);
        names_release(&array->groups);
        names_release(&array->clusters);
        for (int axis = 0; axis < 2; axis++) {
            names_release(&array->names[axis]);
            names_release(&array->pair_ends[axis]);
            free(array->layout.places[axis]);
        }
    }
    *array = (ndarray){0};
}

void ndarray_use_as_cost(const ndarray *matrix, ibpuot_problem *problem) {
    ibpuot_array entries = {.data = matrix->data, .type = matrix->type};
    if (matrix->row_starts)
        problem->sparse_cost = (ibpuot_sparse){matrix->row_starts, matrix->entry_columns, entries};
    else
        problem->cost = entries;
}

/* NULL indices stand for all, in order. */
static int64_t chosen(const int64_t *indices, int64_t k) { return indices ? indices[k] : k; }

static bool take_names_and_places(const ndarray *whole, int axis, const int64_t *indices,
                                  ndarray *part) {
    int64_t *places = malloc((size_t)part->shape[axis] * sizeof *places);
    part->layout.places[axis] = places;
    for (int64_t k = 0; places && k < part->shape[axis]; k++) {
        places[k] = layout_place(&whole->layout, axis, chosen(indices, k));
        if (ndarray_names(whole, axis))
            names_add(&part->names[axis], names_at(&whole->names[axis], chosen(indices, k)));
    }
    return places && !names_failed(&part->names[axis]);
}

static bool take_weights(const ndarray *whole, const int64_t *rows, ndarray *part) {
    part->weights = malloc((size_t)part->shape[0] * sizeof *part->weights);
    for (int64_t k = 0; part->weights && k < part->shape[0]; k++)
        part->weights[k] = whole->weights[chosen(rows, k)];
    return part->weights != NULL;
}

static bool take_clusters(const ndarray *whole, const int64_t *rows, ndarray *part) {
    for (int64_t k = 0; whole->clusters.count > 0 && k < part->shape[0]; k++)
        names_add(&part->clusters, names_at(&whole->clusters, chosen(rows, k)));
    return !names_failed(&part->clusters);
}

bool ndarray_take(const ndarray *whole, int axis, const int64_t *indices, int64_t count,
                  ndarray *part, failure *why) {
    *part = (ndarray){.dimensions = whole->dimensions,
                      .shape = {whole->shape[0], whole->shape[1], 1},
                      .type = whole->type,
                      .is_text = whole->is_text,
                      .layout = whole->layout};
    part->layout.places[AXIS_ROWS] = part->layout.places[AXIS_COLUMNS] = NULL;
    part->shape[axis] = count;
    if (!ndarray_allocate(part, why))
        return false;
    const int64_t *rows = axis == AXIS_ROWS ? indices : NULL;
    const int64_t *columns = axis == AXIS_COLUMNS ? indices : NULL;
    size_t size = type_bytes(whole->type);
    char *to = part->allocation;
    for (int64_t i = 0; i < part->shape[0]; i++)
        for (int64_t j = 0; j < part->shape[1]; j++, to += size) {
            int64_t entry = chosen(rows, i) * whole->shape[1] + chosen(columns, j);
            memcpy(to, (const char *)whole->data + (size_t)entry * size, size);
        }
    return (take_names_and_places(whole, AXIS_ROWS, rows, part) &&
            take_names_and_places(whole, AXIS_COLUMNS, columns, part) &&
            take_clusters(whole, rows, part) &&
            (!whole->weights || take_weights(whole, rows, part))) ||
           NO_MEMORY(why);
}
