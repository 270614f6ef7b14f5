#include "cli/command.h"

#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "io/outlet.h"
#include "io/output.h"

/* Atomic, since any thread may get the signal. */
static atomic_bool is_interrupted, is_held, is_from_keyboard;
static atomic_llong first_interrupt_ms;
static buffer *kept_warnings;

/* The next file that we open would take the place of a closed standard stream, and get its text.
 * The stand-in faces the wrong way, so that using it fails as before. */
static void fill_standard_descriptors(void) {
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0)
            open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

void command_start(void) {
    fill_standard_descriptors();
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    outlet_stop_when(command_interrupted);
}

static void die_of(int number) {
    signal(number, SIG_DFL);
    raise(number);
}

int command_finish(int code) {
    failure why;
    is_held = false;
    if (code < FAILURE_INPUT && !output_flush_stdout(&why))
        code = command_fail(&why);
    /* A shell goes on with its loop or script unless the command died of the Ctrl-C. */
    if (is_from_keyboard)
        die_of(SIGINT);
    return code;
}

int command_fail(const failure *why) {
    fprintf(stderr, "ibpuot: %s\n", why->message);
    return (int)why->kind;
}

void command_warn(const char *format, ...) {
    char message[sizeof(failure)];
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    if (kept_warnings)
        buffer_add_format(kept_warnings, "ibpuot: warning: %s\n", message);
    else
        fprintf(stderr, "ibpuot: warning: %s\n", message);
}

void command_keep_warnings(buffer *text) { kept_warnings = text; }

/* `timeout` and job schedulers send one request as several signals in quick succession. */
static void on_interrupt(int number, siginfo_t *info, void *context) {
    (void)context;
    if (number == SIGINT && info->si_code == SI_KERNEL)
        is_from_keyboard = true;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    long long now_ms = now.tv_sec * 1000LL + now.tv_nsec / 1000000;
    if (!is_interrupted) {
        first_interrupt_ms = now_ms;
        is_interrupted = true;
    } else if (!is_held && now_ms - first_interrupt_ms >= 1000) {
        die_of(number);
    }
}

void command_catch_interrupts(void) {
    const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction action = {.sa_sigaction = on_interrupt, .sa_flags = SA_RESTART | SA_SIGINFO},
                     old;
    sigemptyset(&action.sa_mask);
    /* A signal that the parent ignores, as nohup does, stays ignored. */
    for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
        if (sigaction(numbers[k], NULL, &old) == 0 && old.sa_handler != SIG_IGN)
            sigaction(numbers[k], &action, NULL);
}

bool command_interrupted(void) { return is_interrupted; }

void command_hold_interrupts(bool holds) { is_held = holds; }
