/* The linker sends the solver's choice of a path through here. */
#include <stdatomic.h>

#include "solver/job.h"
#include "support.h"

static int is_small_path_open, is_line_open, are_streets_open;
static atomic_int general_count;

int __real_small_suits(const job *work);
int __real_line_suits(const job *work);
int __real_streets_suit(const job *work);
ibpuot_code __real_solve_auto(job *work);

int __wrap_small_suits(const job *work) { return is_small_path_open && __real_small_suits(work); }

int __wrap_line_suits(const job *work) { return is_line_open && __real_line_suits(work); }

int __wrap_streets_suit(const job *work) { return are_streets_open && __real_streets_suit(work); }

ibpuot_code __wrap_solve_auto(job *work) {
    general_count++;
    return __real_solve_auto(work);
}

void open_small_path(int is_open) { is_small_path_open = is_open; }

void open_line(int is_open) { is_line_open = is_open; }

void open_streets(int is_open) { are_streets_open = is_open; }

int general_solves(void) { return atomic_exchange(&general_count, 0); }
