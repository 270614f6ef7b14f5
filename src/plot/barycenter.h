/* A picture of a barycentre over its clouds. */
#ifndef IBPUOT_PLOT_BARYCENTER_H
#define IBPUOT_PLOT_BARYCENTER_H

#include "plot.h"

/* `names` has one for each cloud, whose points must be packed. Returns as plot_write_svg does. */
int plot_write_barycenter(FILE *out, const ibpuot_barycenter *found, const char *const *names);

#endif
