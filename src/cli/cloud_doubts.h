/* Likely misreads that show only when the tables of points are seen side by side. */
#ifndef IBPUOT_CLI_CLOUD_DOUBTS_H
#define IBPUOT_CLI_CLOUD_DOUBTS_H

#include "cli/request.h"
#include "io/ndarray.h"

/* The clouds of one file, with the columns of --x. A file that was not given has none. */
typedef struct cloud_list {
    const ndarray *clouds;
    int64_t count;
} cloud_list;

typedef struct cloud_doubt {
    char text[1024]; /* empty if there is none */
} cloud_doubt;

/* Only one file has the weight column, and nothing says that this is meant. */
cloud_doubt cloud_doubt_of_weights(const request *wanted, cloud_list x, cloud_list y);
/* A coordinate has one value in each cloud, as a day has, and not the same in all. */
cloud_doubt cloud_doubt_of_constants(const request *wanted, cloud_list x, cloud_list y);

#endif
