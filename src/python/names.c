#include "names.h"

#include <string.h>

#include "io/name_match.h"

static const char *const outcome_words[] = {
    [PAIRED_BY_POSITION] = "unrelated",   [PAIRED_IN_ORDER] = "in order",
    [PAIRED_REORDERED] = "reordered",     [PAIRED_DESPITE_NUMBERS] = "numbers",
    [PAIRED_DESPITE_OVERLAP] = "overlap", [PAIRED_DESPITE_REPEATS] = "repeats"};

/* A bytes object has a NUL after its end, which ends the last name. */
static name_list split(PyObject *joined) {
    name_list names = {0};
    const char *next = PyBytes_AsString(joined), *end = next + PyBytes_Size(joined);
    for (; next <= end; next += strlen(next) + 1)
        names_add(&names, next);
    return names;
}

static PyObject *match_lists(const name_list *own, const name_list *others, bool doubts_order) {
    if (names_failed(own) || names_failed(others))
        return PyErr_NoMemory();
    if (own->count != others->count)
        return PyErr_Format(PyExc_ValueError, "the lists of names differ in length");
    int64_t *order = PyMem_Calloc((size_t)own->count, sizeof *order);
    name_match found;
    failure why;
    PyObject *answer = NULL;
    if (order && names_match(own, others, doubts_order, order, &found, &why))
        answer = Py_BuildValue(
            "sLN", outcome_words[found.outcome], (long long)found.stranger,
            PyBytes_FromStringAndSize((const char *)order,
                                      (Py_ssize_t)((size_t)own->count * sizeof *order)));
    else
        PyErr_NoMemory();
    PyMem_Free(order);
    return answer;
}

PyObject *match_names(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *own_bytes, *other_bytes;
    int doubts_order;
    if (!PyArg_ParseTuple(arguments, "SSp", &own_bytes, &other_bytes, &doubts_order))
        return NULL;
    name_list own = split(own_bytes), others = split(other_bytes);
    PyObject *answer = match_lists(&own, &others, doubts_order);
    names_release(&own);
    names_release(&others);
    return answer;
}
