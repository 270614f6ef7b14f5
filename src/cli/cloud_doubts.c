#include "cli/cloud_doubts.h"

#include "cli/inputs.h"

cloud_doubt cloud_doubt_of_weights(const request *wanted, cloud_list x, cloud_list y) {
    cloud_doubt words = {""};
    if (y.count == 0 || !x.clouds->weights == !y.clouds->weights)
        return words;
    bool is_x = !x.clouds->weights;
    ibpuot_input lacking = is_x ? IBPUOT_INPUT_X : IBPUOT_INPUT_Y;
    if (!input_format(wanted, lacking).weight_column || (is_x ? x : y).clouds->shape[0] == 0 ||
        wanted->input_paths[is_x ? IBPUOT_INPUT_A : IBPUOT_INPUT_B])
        return words;
    shown column = name_show(wanted->weight_column);
    snprintf(words.text, sizeof words.text,
             "%s: it has no column '%s', so its points weigh the same; pass --weight-column %s=%s "
             "to agree",
             input_name(wanted->input_paths[lacking]), column.text, is_x ? "y" : "x", column.text);
    return words;
}

static bool is_constant_in_each(cloud_list x, cloud_list y, int64_t column) {
    int64_t telling = 0; /* a cloud of one point shows nothing */
    bool differs = false;
    const double *first = NULL;
    for (int64_t k = 0; k < x.count + y.count; k++) {
        const ndarray *cloud = k < x.count ? &x.clouds[k] : &y.clouds[k - x.count];
        if (!cloud->is_text || cloud->shape[0] == 0)
            return false;
        const double *values = (const double *)cloud->data + column;
        for (int64_t row = 1; row < cloud->shape[0]; row++)
            if (values[row * cloud->shape[1]] != values[0])
                return false;
        first = first ? first : values;
        differs |= *values != *first;
        telling += cloud->shape[0] > 1;
    }
    return differs && telling > 1;
}

cloud_doubt cloud_doubt_of_constants(const request *wanted, cloud_list x, cloud_list y) {
    cloud_doubt words = {""};
    const ndarray *table = x.clouds;
    for (int64_t column = 0; !wanted->columns && column < table->shape[1]; column++) {
        if (table->shape[1] == 1 || !is_constant_in_each(x, y, column))
            continue;
        const name_list *names = ndarray_names(table, AXIS_COLUMNS);
        snprintf(words.text, sizeof words.text,
                 "%s: took column %lld%s%s%s as a coordinate, though it has one value in each "
                 "cloud; --columns names the coordinates",
                 input_name(wanted->input_paths[IBPUOT_INPUT_X]),
                 (long long)layout_place(&table->layout, AXIS_COLUMNS, column), names ? ", '" : "",
                 names ? name_show(names_at(names, column)).text : "", names ? "'," : "");
        break;
    }
    return words;
}
