#include "cli/result_json.h"

#define KEY(name) ",\"" name "\":"

static void add_number(buffer *text, const char *key, double value) {
    buffer_add(text, key);
    buffer_add_json_number(text, value);
}

static void add_integer(buffer *text, const char *key, int64_t value) {
    buffer_add(text, key);
    buffer_add_integer(text, value);
}

static void add_string(buffer *text, const char *key, const char *value) {
    buffer_add(text, key);
    buffer_add_json_string(text, value);
}

void result_add_json(buffer *text, const ibpuot_result *result) {
    add_string(text, "\"status\":", ibpuot_status_name(result->status));
    add_number(text, KEY("objective"), result->objective);
    add_number(text, KEY("transport_cost"), result->transport_cost);
    add_number(text, KEY("lower_bound"), result->lower_bound);
    add_number(text, KEY("gap"), result->gap);
    add_number(text, KEY("mass"), result->mass);
    add_integer(text, KEY("nnz"), result->nnz);
    if (result->is_blurred)
        buffer_add(text, KEY("blurred") "true");
    add_integer(text, KEY("n"), result->n);
    add_integer(text, KEY("m"), result->m);
    add_number(text, KEY("cost_scale"), result->cost_scale);
    add_integer(text, KEY("iterations"), result->iterations);
    add_number(text, KEY("seconds"), result->seconds);
    add_string(text, KEY("method"), ibpuot_method_name(result->method));
    if (result->inner == IBPUOT_INNER_AUTO)
        add_string(text, KEY("inner"), "auto");
    else
        add_integer(text, KEY("inner"), result->inner);
    add_string(text, KEY("isa"), ibpuot_isa_name(result->isa));
    add_string(text, KEY("precision"),
               option_value_name(IBPUOT_OPTION_PRECISION, result->precision));
    add_string(text, KEY("variant"), option_value_name(IBPUOT_OPTION_VARIANT, result->variant));
    add_integer(text, KEY("block_rows"), result->block_rows);
    add_integer(text, KEY("block_columns"), result->block_columns);
    add_integer(text, KEY("threads"), result->threads);
    add_string(text, KEY("profile"), result->profile);
}
