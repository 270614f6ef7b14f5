/* Shows that the race detector understands OpenMP. Two threads add to one number, ordered by a
 * barrier alone. With any argument the barrier is left out, which is a race. */
#include <omp.h>

int main(int argc, char **argv) {
    (void)argv;
    int total = 0;
#pragma omp parallel num_threads(2)
    for (int turn = 0; turn < 2; turn++) {
        if (turn == omp_get_thread_num())
            total++;
        if (argc == 1) {
#pragma omp barrier
        }
    }
    return total != 2;
}
