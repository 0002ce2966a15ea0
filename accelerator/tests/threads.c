/* Many threads make, use and destroy objects while the main thread forks. Each child must be able to work too.
 * A thread with a short stack is left to libjpeg. */
#include <link.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../src/report.h"
#include "support/check.h"
#include "support/compare.h"

enum { THREADS = 6, FORKS = 40, SECONDS_BEFORE_A_HANG = 120 };

static atomic_bool is_over;
static atomic_ulong rounds;

static void write_and_read(unsigned long round) {
    struct writing writing = {
        .width = 60, .height = 50, .color = JCS_YCbCr, .quality = 80, .seed = round, .script = round % 3};
    struct buffer file = {0};
    CHECK(writes_alike(&writing, &file));
    CHECK(reads_alike(&(struct reading){.supply = IN_PIECES, .longest_piece = 500}, &file));
    free(file.bytes);
}

static void *work(void *unused) {
    do write_and_read(rounds++);
    while (!is_over);
    return unused;
}

static void *work_once(void *unused) {
    for (unsigned long round = 0; round < 3; round++) write_and_read(round);
    return unused;
}

static void work_on_stack(size_t size, enum outcome outcome) {
    pthread_attr_t attributes;
    pthread_t thread;
    unsigned long before = images_counted(true, outcome) + images_counted(false, outcome);
    CHECK(pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, size) == 0);
    CHECK(pthread_create(&thread, &attributes, work_once, NULL) == 0 && pthread_join(thread, NULL) == 0);
    CHECK(images_counted(true, outcome) + images_counted(false, outcome) == before + 6);
    pthread_attr_destroy(&attributes);
}

static atomic_bool is_in_loader, may_leave_loader;

static int stay_in_loader(struct dl_phdr_info *file, size_t size, void *context) {
    (void)file, (void)size, (void)context;
    is_in_loader = true;
    while (!may_leave_loader) sched_yield();
    return 1;
}

static void *hold_loader(void *unused) {
    dl_iterate_phdr(stay_in_loader, NULL);
    return unused;
}

static void work_in_child(unsigned long round) {
    pid_t child = fork();
    if (child == 0) {
        alarm(SECONDS_BEFORE_A_HANG);
        write_and_read(round);
        _exit(images_counted(true, TAKEN) == 1 && images_counted(false, TAKEN) == 1 ? 0 : 1);
    }
    int status;
    CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

/* The child must identify libjpeg, while a thread that it does not have holds a lock of the dynamic loader. */
static void fork_before_the_first_image(void) {
    pthread_t holder;
    CHECK(pthread_create(&holder, NULL, hold_loader, NULL) == 0);
    while (!is_in_loader) sched_yield();
    work_in_child(0);
    may_leave_loader = true;
    CHECK(pthread_join(holder, NULL) == 0);
}

int main(void) {
    fork_before_the_first_image();
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) CHECK(pthread_create(&threads[i], NULL, work, NULL) == 0);
    for (unsigned long i = 0; i < FORKS; i++) work_in_child(i);
    is_over = true;
    for (int i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
    CHECK(images_counted(true, TAKEN) == rounds && images_counted(false, TAKEN) == rounds);

    /* The second is just above the least that is accepted. */
    work_on_stack(128 << 10, SMALL_STACK);
    work_on_stack(280 << 10, TAKEN);
    return 0;
}
