#include "io/png_image.h"

#include <string.h>

bool png_image_has_magic(const void *bytes, size_t count) {
    return count >= 4 && memcmp(bytes, "\x89PNG", 4) == 0;
}

#ifndef IBPUOT_HAS_PNG

bool png_image_parse(const void *bytes, size_t count, ndarray *array, failure *why) {
    (void)bytes;
    (void)count;
    *array = (ndarray){0};
    return BAD_INPUT(why, "this is a PNG image, and ibpuot was built without libpng; build it "
                          "with -Dpng=enabled, or save the image as .npy or CSV");
}

#else

#include <png.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_PIXELS_LOG2 = 26 }; /* the library's limit on points */

typedef struct decoder {
    const unsigned char *next;
    size_t left;
    unsigned char *samples;
    bool lacked_memory;
    char transparency_fault[96]; /* in libpng's words, or empty */
    failure *why;
} decoder;

static void give_bytes(png_structp png, png_bytep to, size_t count) {
    decoder *state = png_get_io_ptr(png);
    if (count > state->left)
        png_error(png, "the file is truncated");
    memcpy(to, state->next, count);
    state->next += count;
    state->left -= count;
}

static void on_error(png_structp png, png_const_charp message) {
    decoder *state = png_get_error_ptr(png);
    failure_set(state->why, FAILURE_INPUT, "cannot read the PNG image: %s", message);
    png_longjmp(png, 1);
}

/* Other warnings are about colour profiles and the like, which play no part. */
static void on_warning(png_structp png, png_const_charp message) {
    decoder *state = png_get_error_ptr(png);
    if (strstr(message, "tRNS"))
        snprintf(state->transparency_fault, sizeof state->transparency_fault, "%s", message);
}

static png_voidp allocate(png_structp png, png_alloc_size_t bytes) {
    void *memory = malloc(bytes);
    ((decoder *)png_get_mem_ptr(png))->lacked_memory |= !memory;
    return memory;
}

static void release(png_structp png, png_voidp memory) {
    (void)png;
    free(memory);
}

static unsigned sample_at(const unsigned char *pixel, size_t channel, int depth) {
    return depth == 16 ? pixel[2 * channel] * 256U + pixel[2 * channel + 1] : pixel[channel];
}

/* The luma of ITU-R BT.601, in whole numbers so that a grey keeps its level exactly. */
static double level_of(const unsigned char *pixel, size_t channels, int depth) {
    unsigned first = sample_at(pixel, 0, depth);
    double level = first, opaque = depth == 16 ? 65535 : 255;
    if (channels >= 3)
        level =
            (299 * first + 587 * sample_at(pixel, 1, depth) + 114 * sample_at(pixel, 2, depth)) /
            1000.0;
    return channels % 2 == 0 ? level * (sample_at(pixel, channels - 1, depth) / opaque) : level;
}

static bool decode(png_structp png, png_infop info, decoder *state, ndarray *array) {
    png_set_read_fn(png, state, give_bytes);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX); /* ours is on the pixels */
    png_read_info(png, info);
    int64_t height = png_get_image_height(png, info), width = png_get_image_width(png, info);
    if (height * width > (int64_t)1 << MAX_PIXELS_LOG2)
        return BAD_INPUT(state->why, "the image is over the limit of 2^%d pixels", MAX_PIXELS_LOG2);
    /* Expanding gives whole bytes, colours for a palette, and opacity for a transparent colour. It
     * also stretches greys of 1, 2 or 4 bits to 8, which is undone below. */
    int stored = png_get_bit_depth(png, info);
    bool is_stretched = stored < 8 && png_get_color_type(png, info) == PNG_COLOR_TYPE_GRAY;
    int stretch = is_stretched ? 255 / ((1 << stored) - 1) : 1;
    png_set_expand(png);
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);

    size_t row_bytes = png_get_rowbytes(png, info), channels = png_get_channels(png, info);
    state->samples = calloc((size_t)height, row_bytes);
    if (!state->samples)
        return NO_MEMORY(state->why);
    for (int pass = 0; pass < passes; pass++)
        for (int64_t row = 0; row < height; row++)
            png_read_row(png, state->samples + (size_t)row * row_bytes, NULL);
    png_read_end(png, info);

    *array = (ndarray){.dimensions = 2, .shape = {height, width, 1}, .type = IBPUOT_F64};
    if (!ndarray_allocate(array, state->why))
        return false;
    int depth = png_get_bit_depth(png, info);
    size_t pixel_bytes = row_bytes / (size_t)width;
    for (int64_t k = 0; k < height * width; k++)
        ((double *)array->allocation)[k] =
            level_of(state->samples + (size_t)k * pixel_bytes, channels, depth) / stretch;
    if (state->transparency_fault[0])
        layout_warn(&array->layout,
                    "the image's transparency is damaged (%s), so pixels that should weigh nothing "
                    "may have a weight",
                    state->transparency_fault);
    return true;
}

/* libpng reports an error by a long jump, which spoils the locals of the function that it ends in.
 * This one changes none. */
static bool try_decode(png_structp png, png_infop info, decoder *state, ndarray *array) {
    if (setjmp(png_jmpbuf(png)))
        return false;
    return decode(png, info, state, array);
}

bool png_image_parse(const void *bytes, size_t count, ndarray *array, failure *why) {
    *array = (ndarray){0};
    decoder state = {.next = bytes, .left = count, .why = why};
    failure_set(why, FAILURE_RESOURCE, "libpng cannot start");
    png_structp png = png_create_read_struct_2(PNG_LIBPNG_VER_STRING, &state, on_error, on_warning,
                                               &state, allocate, release);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    bool ok = info && try_decode(png, info, &state, array);
    png_destroy_read_struct(&png, &info, NULL);
    free(state.samples);
    return state.lacked_memory ? NO_MEMORY(why) : ok;
}

#endif
