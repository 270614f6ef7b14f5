#include "cli/command.h"

#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>

#include "io/output.h"

/* Atomic, since any thread may get the signal. */
static atomic_bool is_interrupted, is_held;
static atomic_llong first_interrupt_ms;

void command_start(void) {
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

int command_finish(int code) {
    failure why;
    return code >= FAILURE_INPUT || output_flush_stdout(&why) ? code : command_fail(&why);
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
    fprintf(stderr, "ibpuot: warning: %s\n", message);
}

/* `timeout` and job schedulers send one request as several signals in quick succession. */
static void on_interrupt(int number) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    long long now_ms = now.tv_sec * 1000LL + now.tv_nsec / 1000000;
    if (!is_interrupted) {
        first_interrupt_ms = now_ms;
        is_interrupted = true;
    } else if (!is_held && now_ms - first_interrupt_ms >= 1000) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

void command_catch_interrupts(void) {
    const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART}, old;
    sigemptyset(&action.sa_mask);
    /* A signal that the parent ignores, as nohup does, stays ignored. */
    for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
        if (sigaction(numbers[k], NULL, &old) == 0 && old.sa_handler != SIG_IGN)
            sigaction(numbers[k], &action, NULL);
}

bool command_interrupted(void) { return is_interrupted; }

void command_hold_interrupts(void) { is_held = true; }
