#include "cli/help.h"

#include <string.h>
#include <strings.h>

void help_print_flag(FILE *stream, const char *name, const char *value, const char *help) {
    enum { INDENT = 26, WIDTH = 80 };
    int column = fprintf(stream, "  --%s%s%s", name, value ? " " : "", value ? value : "");
    while (*help) {
        int length = (int)strcspn(help, " ");
        if (column + 1 + length > WIDTH) {
            fputc('\n', stream);
            column = 0;
        }
        column +=
            fprintf(stream, "%*s %.*s", column < INDENT ? INDENT - column : 0, "", length, help);
        help += length + strspn(help + length, " ");
    }
    fputc('\n', stream);
}

bool help_is_near(const char *typed, const char *name) {
    if (strcasecmp(typed, name) == 0)
        return true;
    if (strlen(typed) < 3)
        return false;
    while (*typed && *typed == *name) {
        typed++;
        name++;
    }
    if (!*typed || strcmp(typed + 1, name) == 0)
        return true;
    if (!*name)
        return false;
    bool is_swap = typed[0] == name[1] && typed[1] == name[0] && strcmp(typed + 2, name + 2) == 0;
    return is_swap || strcmp(typed, name + 1) == 0 || strcmp(typed + 1, name + 1) == 0;
}
