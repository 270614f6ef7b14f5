#include "cli/table_file.h"

#include <unistd.h>

#include "cli/outputs.h"
#include "io/output.h"

bool out_spares_inputs(const request *wanted, const char *path, const char *other_input,
                       failure *why) {
    bool is_input = is_same_file(path, other_input);
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++)
        is_input = is_input || is_same_file(path, wanted->input_paths[input]);
    return !is_input || BAD_INPUT(why, "--out would overwrite %s, which is an input", path);
}

bool table_file_check(const request *wanted, const char *path, const char *other_input,
                      failure *why) {
    if (!out_spares_inputs(wanted, path, other_input, why))
        return false;
    const file_format format = file_format_of(path);
    if (format != FORMAT_NPY && format != FORMAT_CSV && format != FORMAT_TSV)
        return BAD_INPUT(why, "--out: the name %s must end in .npy, .csv or .tsv", path);
    return output_check(path, why);
}

bool table_file_exists(const char *path) { return output_is_file(path) && access(path, F_OK) == 0; }

bool table_file_write(const request *wanted, const char *path, const double *values, int64_t rows,
                      int64_t columns, table_names names, failure *why) {
    output file;
    if (!output_open(&file, path, why))
        return false;
    write_table(file.stream, file_format_of(path), values, rows, columns,
                wanted->has_names ? &names : NULL);
    return output_commit(&file, 1, why);
}
