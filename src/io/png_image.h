/* PNG images, through libpng where the command was built with it. */
#ifndef IBPUOT_IO_PNG_IMAGE_H
#define IBPUOT_IO_PNG_IMAGE_H

#include "io/ndarray.h"

bool png_image_has_magic(const void *bytes, size_t count);

/* Gives each pixel's grey level as it is stored, from 0 to 2^depth - 1, with no gamma. A colour
 * counts as its luma, and a level is multiplied by its opacity. Release the array whether this
 * succeeds or not. */
bool png_image_parse(const void *bytes, size_t count, ndarray *array, failure *why);

#endif
