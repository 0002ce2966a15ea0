/* Every call works on a thread with 32 KB of stack, and a release build uses at most 20 KB, at each CPU level.
 *
 * Before each call the free stack is filled with a pattern, and afterwards the lowest changed byte is found. With
 * --report, the thread gets ample stack, and the program prints what each call has used. */
#define _DEFAULT_SOURCE
#define _DARWIN_C_SOURCE
#include <pthread.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/check.h"

enum { THREAD_STACK = 32 << 10, MAPPING = 1 << 20, PATTERN = 0xA5, OWN_FRAMES = 1024 };
#ifdef RELEASE_LIBRARY
enum { MAX_USED = 20 << 10 };
#else
enum { MAX_USED = THREAD_STACK };
#endif

static uint8_t *stack_bottom;
static int is_reporting;

static __attribute__((noinline)) void fill_stack(void) {
    memset(stack_bottom, PATTERN, (size_t)((uint8_t *)__builtin_frame_address(0) - stack_bottom) - OWN_FRAMES);
}

/* Its frame starts where that of the call did. */
static __attribute__((noinline)) jpeghuff_status measure(jpeghuff_status status, const char *call, int line) {
    const uint8_t *lowest = stack_bottom;
    while (*lowest == PATTERN) lowest++;
    long used = (long)((uint8_t *)__builtin_frame_address(0) - lowest);
    if (is_reporting) printf("%6ld %s %s\n", used, getenv("JPEGHUFF_CPU"), call);
    else if (used > MAX_USED) check_equal(used, MAX_USED, call, __FILE__, line);
    return status;
}

#define MEASURED(call) (fill_stack(), measure(call, #call, __LINE__))
#undef OK
#define OK(call) EQUAL(MEASURED(call), JPEGHUFF_OK)

#include "support/scan.h"

/* They are not on the stack, which is the library's to use. */
static picture source, decoded;
static jpeghuff_frame frame;
static borrowed out;

static void tables(void) {
    static uint64_t counts[256];
    static uint8_t bits[16], huffval[256];
    size_t count;
    jpeghuff_table *table, *copy;
    for (int symbol = 0; symbol < 256; symbol++) counts[symbol] = (uint64_t)1 << symbol % 40;
    for (uint32_t build = JPEGHUFF_BUILD_OPTIMAL; build <= JPEGHUFF_BUILD_ANNEX_K; build++) {
        OK(jpeghuff_table_from_counts(counts, build, &table));
        OK(jpeghuff_table_lists(table, bits, huffval, &count));
        OK(jpeghuff_table_from_lists(bits, huffval, count, &copy));
        OK(jpeghuff_decoder_set_table(decoder, JPEGHUFF_CLASS_DC, 0, table));
        OK(jpeghuff_encoder_set_tables(encoder, 0, table, copy));
        jpeghuff_table_free(table);
        jpeghuff_table_free(copy);
    }
    frame = make_frame(JPEGHUFF_PROCESS_SEQUENTIAL, 8, 8, 3);
    OK(jpeghuff_encoder_write_tables(encoder, &frame, &out.data, &out.size));
    OK(jpeghuff_decoder_load_tables(decoder, out.data, out.size));
    OK(jpeghuff_decoder_clear_tables(decoder));
    OK(jpeghuff_encoder_clear_tables(encoder));
}

static void scans(void) {
    enum { BLOCKS = 8000 };
    int16_t *blocks = make_blocks(BLOCKS);
    for (size_t piece = 1; piece <= BLOCKS; piece *= BLOCKS) {
        size_t count = piece == 1 ? 300 : BLOCKS, at = 0, consumed, read;
        begin_standard_scans(0);
        OK(jpeghuff_encoder_count_blocks(encoder, blocks, count));
        bytes scan = write_scan(blocks, count, piece);
        for (size_t done = 0; done < count; done += read, at += consumed) {
            OK(jpeghuff_decoder_read_blocks(decoder, scan.data + at, scan.size - at, blocks, piece, &consumed, &read));
        }
        begin_standard_scans(0);
        OK(jpeghuff_decoder_skip_blocks(decoder, scan.data, scan.size, count, &consumed, &read));
        free(scan.data);
    }
    free(blocks);
}

static jpeghuff_status read_some_rows(size_t *count) {
    size_t planes = frame.component_count;
    return is_lossless(&decoded) ? jpeghuff_decoder_read_sample_rows(decoder, decoded.samples, planes, 4, count)
                                 : jpeghuff_decoder_read_rows(decoder, decoded.blocks, planes, 4, count);
}

static void reads(borrowed jpeg) {
    size_t count;
    uint32_t found;
    OK(jpeghuff_decoder_open(decoder, jpeg.data, jpeg.size, &frame));
    OK(try_read(&decoded));
    OK(read_some_rows(&count));
    OK(jpeghuff_decoder_check(decoder));
    OK(jpeghuff_encoder_copy_metadata(encoder, decoder));

    OK(jpeghuff_decoder_begin_push(decoder));
    OK(jpeghuff_decoder_push(decoder, jpeg.data, jpeg.size / 2));
    EQUAL(MEASURED(jpeghuff_decoder_check(decoder)), JPEGHUFF_NEED_INPUT);
    OK(jpeghuff_decoder_push(decoder, jpeg.data + jpeg.size / 2, jpeg.size - jpeg.size / 2));
    OK(jpeghuff_decoder_push(decoder, jpeg.data, jpeg.size - 2));
    OK(jpeghuff_decoder_end_push(decoder));
    OK(jpeghuff_decoder_next_image(decoder, &found));

    /* Without EOI, opening decodes. Cut short, a read fails, or salvages. */
    OK(jpeghuff_decoder_open(decoder, jpeg.data, jpeg.size - 2, &frame));
    OK(jpeghuff_decoder_open(decoder, jpeg.data, jpeg.size - jpeg.size / 4, &frame));
    FAILS(TRUNCATED, MEASURED(try_read(&decoded)));
    SET_DECODER(SALVAGE, 1);
    OK(try_read(&decoded));
    SET_DECODER(SALVAGE, 0);
}

static void writes(void) {
    size_t size, mcu_rows;
    OK(jpeghuff_encoder_bound(encoder, &frame, &size));
    if (is_lossless(&source)) return;
    OK(jpeghuff_frame_mcu_rows(&frame, &mcu_rows));
    SET_ENCODER(HOLD_ROWS, 1);
    for (int style = 2; style >= 0; style--) {
        SET_ENCODER(LIKE_LIBJPEG, style == 1);
        SET_ENCODER(SEARCH_SCANS, style == 2);
        FAILS(BUFFER_TOO_SMALL,
              MEASURED(jpeghuff_encoder_write_planes_into(encoder, &frame, source.blocks, 3, NULL, 0, &size)));
        OK(jpeghuff_encoder_begin_file(encoder, &frame, &out.data, &out.size));
        OK(jpeghuff_encoder_write_rows(encoder, source.blocks, 3, mcu_rows, &out.data, &out.size));
        OK(jpeghuff_encoder_end_file(encoder, &out.data, &out.size));
    }
}

static void recodes(borrowed jpeg) {
    OK(jpeghuff_decoder_open(decoder, jpeg.data, jpeg.size - 2, &frame));
    for (int is_thorough = frame.width < 100; is_thorough >= 0; is_thorough--) {
        SET_ENCODER(EFFORT, is_thorough ? JPEGHUFF_EFFORT_MAX : JPEGHUFF_EFFORT_DEFAULT);
        SET_ENCODER(STRIP, is_thorough ? JPEGHUFF_STRIP_SAFE : JPEGHUFF_STRIP_NONE);
        OK(jpeghuff_encoder_optimize(encoder, decoder, &out.data, &out.size));
    }
}

static void transforms(borrowed jpeg) {
    static jpeghuff_transform transform = {.turn = JPEGHUFF_TURN_ROTATE_90, .trim = 1};
    /* An image that follows the file is turned too, which is the deepest path. */
    bytes twice = keep(jpeg);
    append(&twice, jpeg);
    OK(jpeghuff_decoder_open(decoder, twice.data, twice.size, &frame));
    SET_ENCODER(FORCE, 1);
    SET_ENCODER(STRIP, JPEGHUFF_STRIP_LOCATION);
    for (uint32_t side = 0; side <= 16; side += 16) {
        transform.crop = (jpeghuff_rectangle){side, side, side, side};
        OK(jpeghuff_encoder_transform(encoder, decoder, &transform, &out.data, &out.size));
    }
    free(twice.data);
}

static void regions(borrowed jpeg) {
    const jpeghuff_region region = {1, 1, 2, 2};
    jpeghuff_index *index, *copy;
    OK(jpeghuff_decoder_open(decoder, jpeg.data, jpeg.size, &frame));
    OK(jpeghuff_decoder_read_region(decoder, &region, decoded.blocks, 3));
    OK(jpeghuff_decoder_build_index(decoder, &index));
    OK(jpeghuff_index_bytes(index, &out.data, &out.size));
    OK(jpeghuff_index_from_bytes(out.data, out.size, &copy));
    OK(jpeghuff_decoder_open_indexed(decoder, jpeg.data, jpeg.size, copy, &frame));
    OK(jpeghuff_decoder_read_region(decoder, &region, decoded.blocks, 3));
    jpeghuff_index_free(index);
    jpeghuff_index_free(copy);
}

static int go_on(void *user, double share) { return user != NULL && share < 0; }

/* A task's stack comes on top of the call's here, so this is the worst pool. */
static void run_at_once(void *user, jpeghuff_task task, void *argument) {
    (void)user;
    task(argument);
}

static void files(uint32_t process, uint32_t side) {
    frame = make_frame(process, side, side, 3);
    source = make_picture(frame);
    decoded = blank_picture(frame);
    bytes jpeg = keep(write_picture(&source));
    writes();
    reads(borrow(jpeg));
    recodes(borrow(jpeg));
    if (!is_lossless(&source)) {
        transforms(borrow(jpeg));
        regions(borrow(jpeg));
    }
    OK(jpeghuff_decoder_release_memory(decoder));
    OK(jpeghuff_encoder_release_memory(encoder));
    free(jpeg.data);
    free_picture(&source);
    free_picture(&decoded);
}

static void *all_calls(void *unused) {
    OK(jpeghuff_decoder_new(&decoder));
    OK(jpeghuff_encoder_new(&encoder));
    tables();
    scans();
    for (uint32_t process = 0; process <= JPEGHUFF_PROCESS_LOSSLESS; process++) files(process, 64);
    for (uint32_t process = 0; process <= JPEGHUFF_PROCESS_LOSSLESS; process++) files(process, 480);

    SET_DECODER(THREADS, 2);
    SET_ENCODER(THREADS, 2);
    OK(jpeghuff_decoder_set_pool(decoder, run_at_once, NULL));
    OK(jpeghuff_encoder_set_pool(encoder, run_at_once, NULL));
    OK(jpeghuff_decoder_set_progress(decoder, go_on, NULL));
    OK(jpeghuff_encoder_set_progress(encoder, go_on, NULL));
    for (uint32_t process = 0; process <= JPEGHUFF_PROCESS_LOSSLESS; process++) files(process, 1056);
    jpeghuff_decoder_free(decoder);
    jpeghuff_encoder_free(encoder);
    return unused;
}

/* Some systems refuse so small a stack, so the thread gets a large one, most of which it may not touch. */
static void run_on_a_small_stack(void) {
    size_t size = is_reporting ? MAPPING / 4 : THREAD_STACK;
    uint8_t *mapping = mmap(NULL, MAPPING, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    CHECK(mapping != MAP_FAILED);
    stack_bottom = mapping + MAPPING - size;
    EQUAL(mprotect(mapping, (MAPPING - size) & -(size_t)sysconf(_SC_PAGESIZE), PROT_NONE), 0);
    pthread_attr_t attributes;
    pthread_t thread;
    EQUAL(pthread_attr_init(&attributes), 0);
    EQUAL(pthread_attr_setstack(&attributes, mapping, MAPPING), 0);
    EQUAL(pthread_create(&thread, &attributes, all_calls, NULL), 0);
    EQUAL(pthread_join(thread, NULL), 0);
}

int main(int argc, char **argv) {
    const char *levels[] = {"portable", "avx2", "best"};
    is_reporting = argc > 1 && strcmp(argv[1], "--report") == 0;
    /* The library reads its level once, so each has a process of its own. */
    for (size_t i = 0; i < LENGTH(levels); i++) {
        int status;
        pid_t child = fork();
        if (child == 0) {
            EQUAL(setenv("JPEGHUFF_CPU", levels[i], 1), 0);
            run_on_a_small_stack();
            return 0;
        }
        EQUAL(waitpid(child, &status, 0), child);
        EQUAL(status, 0);
    }
    return 0;
}
