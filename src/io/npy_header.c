#include "io/npy_header.h"

#include <ctype.h>
#include <string.h>

static const char magic[] = "\x93NUMPY";
enum { MAGIC_BYTES = sizeof magic - 1, WORD_CAPACITY = 24, MAX_ENTRIES_LOG2 = 40 };

static const char native_order = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>';

bool npy_has_magic(const void *bytes, size_t count) {
    return count >= MAGIC_BYTES && memcmp(bytes, magic, MAGIC_BYTES) == 0;
}

typedef struct cursor {
    const char *at, *end;
} cursor;

static bool take(cursor *text, const char *word) {
    while (text->at < text->end && isspace((unsigned char)*text->at))
        text->at++;
    size_t length = strlen(word);
    if ((size_t)(text->end - text->at) < length || memcmp(text->at, word, length) != 0)
        return false;
    text->at += length;
    return true;
}

static bool take_string(cursor *text, char word[WORD_CAPACITY]) {
    if (!take(text, "'") && !take(text, "\""))
        return false;
    char quote = text->at[-1];
    size_t length = 0;
    while (text->at < text->end && *text->at != quote && isgraph((unsigned char)*text->at) &&
           length < WORD_CAPACITY - 1)
        word[length++] = *text->at++;
    word[length] = '\0';
    return text->at < text->end && *text->at++ == quote;
}

/* A number too large to matter stops growing, and is then refused for its size. */
static bool take_size(cursor *text, int64_t *size) {
    take(text, "");
    const char *first = text->at;
    for (*size = 0; text->at < text->end && isdigit((unsigned char)*text->at); text->at++)
        if (*size < INT64_MAX / 16)
            *size = *size * 10 + (*text->at - '0');
    bool found = text->at > first;
    take(text, "L"); /* Python 2's long integers */
    return found;
}

static bool damaged(failure *why) { return BAD_INPUT(why, "the .npy header is damaged"); }

/* NumPy writes a kind and a size, but reads any name of a type, and other writers use those. Names
 * of C's long mean what they do on this machine, as they would to NumPy here. */
static const char *kind_and_size(const char *name) {
    static const char *const types[][2] = {
        {"f2", " e float16 half "},
        {"f4", " f float32 single "},
        {"f8", " d float64 double float float_ "},
        {"i1", " b int8 byte "},
        {"i2", " h int16 short "},
        {"i4", " i int32 intc "},
        {"i8", " q int64 longlong "},
        {"u1", " B uint8 ubyte "},
        {"u2", " H uint16 ushort "},
        {"u4", " I uint32 uintc "},
        {"u8", " Q uint64 ulonglong "},
        {"b1", " ? bool bool_ bool8 "},
        {sizeof(long) == 8 ? "i8" : "i4", " l p n long int int_ intp "},
        {sizeof(long) == 8 ? "u8" : "u4", " L P N ulong uint uintp "},
    };
    char spaced[WORD_CAPACITY + 2];
    snprintf(spaced, sizeof spaced, " %s ", name);
    for (size_t k = 0; k < sizeof types / sizeof *types; k++)
        if (strcmp(types[k][0], name) == 0 || strstr(types[k][1], spaced))
            return types[k][0];
    return NULL;
}

static bool parse_type(cursor *text, npy_header *header, failure *why) {
    char word[WORD_CAPACITY] = "";
    if (take(text, "["))
        return BAD_INPUT(why, "the array has named fields; save a plain array of numbers");
    if (!take_string(text, word) || !word[0])
        return damaged(why);
    const char *name = word + (strchr("<>|=", word[0]) != NULL), *code = kind_and_size(name);
    if (name[0] == 'O' || strcmp(name, "object") == 0)
        return BAD_INPUT(why, "the array holds Python objects; save it with .astype(float)");
    if (!code)
        return BAD_INPUT(why,
                         "the dtype is '%s'; only float16 to float64, integers and booleans "
                         "are read, so save it with .astype(float)",
                         word);
    header->kind = code[0];
    header->item_bytes = (size_t)(code[1] - '0');
    header->is_swapped = (word[0] == '<' || word[0] == '>') && word[0] != native_order;
    header->type = strcmp(code, "f4") == 0 ? IBPUOT_F32 : IBPUOT_F64;
    return true;
}

static bool parse_order(cursor *text, npy_header *header, failure *why) {
    header->is_fortran = take(text, "True");
    return header->is_fortran || take(text, "False") || damaged(why);
}

static bool parse_shape(cursor *text, npy_header *header, failure *why) {
    if (!take(text, "("))
        return damaged(why);
    int64_t room = (int64_t)1 << MAX_ENTRIES_LOG2;
    for (int64_t size; take_size(text, &size);) {
        if (header->dimensions == NDARRAY_MAX_DIMENSIONS)
            return BAD_INPUT(why, "the array has more than %d dimensions", NDARRAY_MAX_DIMENSIONS);
        if (size > room)
            return BAD_INPUT(why, "the array is over the limit of 2^%d entries", MAX_ENTRIES_LOG2);
        room /= size > 0 ? size : 1;
        header->shape[header->dimensions++] = size;
        if (!take(text, ","))
            break;
    }
    if (header->dimensions == 0) /* a scalar serves as a vector of one */
        header->dimensions = 1;
    return take(text, ")") || damaged(why);
}

static bool parse_dictionary(cursor *text, npy_header *header, failure *why) {
    enum { KEY_COUNT = 3 };
    static const struct {
        const char *name;
        bool (*parse)(cursor *, npy_header *, failure *);
    } keys[KEY_COUNT] = {
        {"descr", parse_type}, {"fortran_order", parse_order}, {"shape", parse_shape}};
    bool seen[KEY_COUNT] = {false};
    if (!take(text, "{"))
        return damaged(why);
    for (int count = 0; count < KEY_COUNT; count++) {
        char word[WORD_CAPACITY];
        if ((count > 0 && !take(text, ",")) || !take_string(text, word) || !take(text, ":"))
            return damaged(why);
        int key = 0;
        while (key < KEY_COUNT && strcmp(keys[key].name, word) != 0)
            key++;
        if (key == KEY_COUNT || seen[key])
            return damaged(why);
        seen[key] = true;
        if (!keys[key].parse(text, header, why))
            return false;
    }
    take(text, ",");
    return take(text, "}") || damaged(why);
}

static bool check_length(const npy_header *header, uint64_t file_bytes, failure *why) {
    uint64_t row_entries = (uint64_t)(header->shape[1] * header->shape[2]);
    uint64_t wanted = (uint64_t)header->shape[0] * row_entries * header->item_bytes;
    uint64_t found = file_bytes - header->data_offset;
    if (found > wanted)
        return BAD_INPUT(why, "%llu bytes follow the array; was more than one saved to this file?",
                         (unsigned long long)(found - wanted));
    if (found == wanted)
        return true;
    uint64_t entry = found / header->item_bytes, rows = (uint64_t)header->shape[0];
    uint64_t row = header->is_fortran ? entry % rows : entry / row_entries;
    uint64_t column = header->is_fortran ? entry / rows : entry % row_entries;
    return BAD_INPUT(why,
                     "the file is truncated at row %llu, column %llu: it has %llu of the "
                     "array's %llu bytes",
                     (unsigned long long)row + 1, (unsigned long long)column + 1,
                     (unsigned long long)found, (unsigned long long)wanted);
}

bool npy_parse_header(const void *bytes, uint64_t file_bytes, npy_header *header, failure *why) {
    const unsigned char *start = bytes;
    if (file_bytes < MAGIC_BYTES + 6)
        return BAD_INPUT(why, "the file is truncated in its .npy header");
    if (!npy_has_magic(bytes, MAGIC_BYTES))
        return BAD_INPUT(why, "this is not a .npy file");
    int major = start[MAGIC_BYTES], minor = start[MAGIC_BYTES + 1];
    if (major < 1 || major > 3 || minor != 0)
        return BAD_INPUT(why, "the .npy version is %d.%d; 1.0 to 3.0 are read", major, minor);
    size_t length_at = MAGIC_BYTES + 2, text_at = length_at + (major == 1 ? 2 : 4);
    uint64_t text_bytes = 0;
    for (size_t k = text_at; k-- > length_at;)
        text_bytes = text_bytes << 8 | start[k];
    if (text_at + text_bytes > NPY_MAX_HEADER_BYTES)
        return BAD_INPUT(why, "the .npy header is over the limit of %d bytes",
                         NPY_MAX_HEADER_BYTES);
    if (text_at + text_bytes > file_bytes)
        return BAD_INPUT(why, "the file is truncated in its .npy header");

    *header = (npy_header){.shape = {1, 1, 1}, .item_bytes = 1};
    header->data_offset = text_at + (size_t)text_bytes;
    cursor text = {(const char *)start + text_at, (const char *)start + header->data_offset};
    if (!parse_dictionary(&text, header, why))
        return false;
    if ((header->shape[0] > 1) + (header->shape[1] > 1) + (header->shape[2] > 1) <= 1 ||
        header->shape[0] * header->shape[1] * header->shape[2] == 0)
        header->is_fortran = false; /* the two orders are the same */
    return check_length(header, file_bytes, why);
}

void npy_write_header(FILE *stream, int64_t rows, int64_t columns) {
    /* The format asks that the data start at a multiple of 64. */
    enum { HEADER_BYTES = 128, TEXT_BYTES = HEADER_BYTES - MAGIC_BYTES - 4 };
    char shape[48], text[TEXT_BYTES];
    if (columns != NPY_VECTOR)
        snprintf(shape, sizeof shape, "%lld, %lld", (long long)rows, (long long)columns);
    else
        snprintf(shape, sizeof shape, "%lld,", (long long)rows);
    snprintf(text, sizeof text, "{'descr': '%cf8', 'fortran_order': False, 'shape': (%s), }",
             native_order, shape);
    fprintf(stream, "%s%c%c%c%c%-*s\n", magic, 1, 0, TEXT_BYTES, 0, TEXT_BYTES - 1, text);
}
