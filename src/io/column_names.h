/* What a column's name says about it. */
#ifndef IBPUOT_IO_COLUMN_NAMES_H
#define IBPUOT_IO_COLUMN_NAMES_H

#include "io/text_scan.h"

/* How surely a column of numbers holds identifiers. Each includes what the one before it does. */
typedef enum id_sign {
    ID_NONE,
    ID_THING,    /* cell, event: these may number things, or count them */
    ID_IF_FIRST, /* row, label, no */
    ID_SURE,     /* id, barcode, cell_id */
    ID_MADE_UP   /* what pandas and R call an index that had no name: Unnamed: 0 */
} id_sign;

id_sign name_id_sign(text_cell name);

/* Whether it is an index of something, as a refractive index is. */
bool name_may_be_measure(text_cell name);

/* The columns of a cost in long form. */
bool name_is_source(text_cell name);
bool name_is_target(text_cell name);
bool name_is_cost(text_cell name);

/* A row or column that sums the others, as spreadsheets and R call it. */
bool name_is_total(text_cell name);
/* The same from pandas, whose word may well be a point's name too. */
bool name_is_margin(text_cell name);

#endif
