/* Answers Ctrl-C from a thread of its own. Python handles a signal only between its instructions,
 * and FLINT and igraph keep its lock for as long as they compute. watchdog.py has the rules. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

#include "linkage.h"

enum { TICK_MS = 20, AFTER_SAVING_MS = 500 };

static int64_t now_ms(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void say(const char *text) {
    ssize_t written = *text ? write(STDERR_FILENO, text, strlen(text)) : 0;
    (void)written;
}

/* `signals` gives a byte for each signal. Returns once it is closed, unless the process ends.
 * `draft` is a file to remove then, or empty. */
EXPORT(void, watch_interrupts, (int64_t signals, const volatile int64_t *saving, const char *draft,
        int64_t echo_ms, int64_t patience_ms, const char *answer, const char *last_words,
        int64_t exit_code)) {
    struct pollfd source = {.fd = (int)signals, .events = POLLIN};
    int64_t first = -1, deadline = INT64_MAX;
    while (now_ms() < deadline) {
        if (poll(&source, 1, first < 0 ? -1 : TICK_MS) > 0) {
            unsigned char number = 0;
            ssize_t count = read(source.fd, &number, 1);
            if (count == 0 || (count < 0 && errno != EINTR)) return;
            if (number == SIGINT && first < 0) {
                first = now_ms();
                deadline = first + patience_ms;
                say(answer);
            } else if (number == SIGINT && now_ms() - first >= echo_ms) {
                break;
            }
        }
        if (*saving && deadline < now_ms() + AFTER_SAVING_MS)
            deadline = now_ms() + AFTER_SAVING_MS;
    }
    if (draft[0]) unlink(draft);
    say(last_words);
    _exit((int)exit_code);
}
