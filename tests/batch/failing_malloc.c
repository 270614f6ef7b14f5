/* Preloaded into the command, this fails allocation number $FAIL_ALLOCATION, counted from when the
 * libraries have been set up, and says so on standard error. With $KEEP_FAILING, all later ones
 * fail too. It needs glibc. */
#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

void *__libc_malloc(size_t bytes);
void *__libc_calloc(size_t count, size_t bytes);
void *__libc_realloc(void *memory, size_t bytes);
void *__libc_memalign(size_t alignment, size_t bytes);

static atomic_long countdown;
static int keeps_failing;

__attribute__((constructor)) static void start(void) {
    const char *turn = getenv("FAIL_ALLOCATION");
    countdown = turn ? strtol(turn, NULL, 10) : 0;
    keeps_failing = getenv("KEEP_FAILING") != NULL;
}

static int should_fail(void) {
    static const char note[] = "[an allocation failed]\n";
    long left = --countdown;
    if (left > 0 || (left < 0 && !keeps_failing) || write(STDERR_FILENO, note, sizeof note - 1) < 0)
        return 0;
    errno = ENOMEM;
    return 1;
}

/* The names are those of glibc's declarations. */
void *malloc(size_t size) { return should_fail() ? NULL : __libc_malloc(size); }

void *calloc(size_t nmemb, size_t size) {
    return should_fail() ? NULL : __libc_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size) { return should_fail() ? NULL : __libc_realloc(ptr, size); }

void *aligned_alloc(size_t alignment, size_t size) {
    return should_fail() ? NULL : __libc_memalign(alignment, size);
}
