/* Many threads make, use and destroy objects while the main thread forks. Each child must be able to work too.
 * A short stack is left to libjpeg, and the program's arrays are only read. */
#include <limits.h>
#include <link.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

#include "../src/base/report.h"
#include "support/check.h"
#include "support/compare.h"

#include <jpeghuff_libjpeg.h>

enum { THREADS = 6, FORKS = 40, SECONDS_BEFORE_A_HANG = 120 };

static atomic_bool is_over;
static atomic_ulong rounds;

static void write_and_read(unsigned long round) {
    struct writing writing = {
        .width = 160, .height = 100, .color = JCS_YCbCr, .quality = 100, .seed = round, .script = round % 3};
    struct buffer file = {0};
    CHECK(writes_alike(&writing, &file));
    CHECK(reads_alike(&(struct reading){.supply = FROM_STDIO}, &file, true));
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

#ifdef __GLIBC__
static void work_in_coroutine(void) {
    work_once(NULL);
}

/* The size of such a stack cannot be found out. */
static void a_coroutine_is_left(void) {
    static char stack[1 << 20];
    static ucontext_t outer, inner;
    unsigned long before = images_counted(true, SMALL_STACK) + images_counted(false, SMALL_STACK);
    CHECK(getcontext(&inner) == 0);
    inner.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    inner.uc_link = &outer;
    makecontext(&inner, work_in_coroutine, 0);
    CHECK(swapcontext(&outer, &inner) == 0);
    CHECK(images_counted(true, SMALL_STACK) + images_counted(false, SMALL_STACK) == before + 6);
}
#endif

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

static void write_arrays(jvirt_barray_ptr *arrays) {
    struct jpeg_error_mgr errors;
    struct jpeg_compress_struct cinfo = {.err = jpeg_std_error(&errors)};
    unsigned char *bytes = NULL;
    unsigned long size = 0;
    jpeg_create_compress(&cinfo);
    CHECK(jpeghuff_accelerate_compress(&cinfo));
    jpeg_mem_dest(&cinfo, &bytes, &size);
    cinfo.image_width = cinfo.image_height = 100;
    cinfo.input_components = 3;
    cinfo.in_color_space = JCS_RGB;
    jpeg_set_defaults(&cinfo);
    cinfo.optimize_coding = TRUE;
#if JPEG_LIB_VERSION >= 70
    jpeg_calc_jpeg_dimensions(&cinfo);
#endif
    jpeg_write_coefficients(&cinfo, arrays);
    jpeg_finish_compress(&cinfo);
    jpeg_destroy_compress(&cinfo);
    free(bytes);
}

/* Other threads may be reading the program's arrays. So these are made read-only, with blocks that pad the picture. */
static void arrays_are_only_read(void) {
    enum { SIDE = 14 };
    struct jpeg_error_mgr errors;
    struct jpeg_decompress_struct owner = {.err = jpeg_std_error(&errors)};
    j_common_ptr common = (j_common_ptr)&owner;
    jvirt_barray_ptr arrays[3];
    jpeg_create_decompress(&owner);
    for (int c = 0; c < 3; c++) arrays[c] = owner.mem->request_virt_barray(common, JPOOL_IMAGE, TRUE, SIDE, SIDE, SIDE);
    owner.mem->realize_virt_arrays(common);
    size_t size = SIDE * SIDE * sizeof(JBLOCK);
    JBLOCKROW blocks = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(blocks != MAP_FAILED);
    for (int c = 0; c < 3; c++) {
        JBLOCKARRAY rows = owner.mem->access_virt_barray(common, arrays[c], 0, SIDE, TRUE);
        for (int y = 0; y < SIDE; y++) rows[y] = blocks + y * SIDE;
    }
    unsigned long before = images_counted(false, TAKEN);
    write_arrays(arrays);
    CHECK(images_counted(false, TAKEN) == before + 1);
    jpeg_destroy_decompress(&owner);
    munmap(blocks, size);
}

int main(void) {
    fork_before_the_first_image();
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) CHECK(pthread_create(&threads[i], NULL, work, NULL) == 0);
    for (unsigned long i = 0; i < FORKS; i++) work_in_child(i);
    is_over = true;
    for (int i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
    CHECK(images_counted(true, TAKEN) == rounds && images_counted(false, TAKEN) == rounds);
    arrays_are_only_read();

    /* The second is just above the least that is accepted. Some platforms have no stacks as small as the first. */
    if (PTHREAD_STACK_MIN <= 24 << 10) work_on_stack(24 << 10, SMALL_STACK);
    work_on_stack(MAX((size_t)PTHREAD_STACK_MIN, (size_t)36 << 10), TAKEN);
#ifdef __GLIBC__
    a_coroutine_is_left();
#endif
    return 0;
}
