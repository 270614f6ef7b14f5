/* Prints the facts of the public interface for abi.py, which derives HEADER_FACTS from ibpuot.h. */
#include <ibpuot.h>
#include <stdio.h>

#ifndef HEADER_FACTS
#define HEADER_FACTS
#endif

#define CONSTANT(name) printf("constant " #name " = %lld\n", (long long)(name))
#define SIZE(type) printf("size " #type " = %zu\n", sizeof(type))
#define FIELD(type, name, field_type)                                                              \
    printf("field " #type "." #name " = %s at %zu\n", field_type, offsetof(type, name))
#define NAMES(function)                                                                            \
    for (int value = 0; function(value); value++)                                                  \
    printf("name " #function "(%d) = %s\n", value, function(value))

static void print_options(void) {
    const ibpuot_option_info *option;
    for (int key = 0; (option = ibpuot_option_describe(key)); key++) {
        printf("option %d = %s, %s\n", key, option->name, option->is_integer ? "integer" : "real");
        for (int value = 0; option->value_names && option->value_names[value]; value++)
            printf("name %s(%d) = %s\n", option->name, value, option->value_names[value]);
    }
}

int main(void) {
    HEADER_FACTS
    print_options();
    NAMES(ibpuot_status_name);
    NAMES(ibpuot_metric_name);
    NAMES(ibpuot_penalty_name);
    return 0;
}
