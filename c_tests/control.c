/* Progress, cancelling at every callback, pools of every kind, and giving memory back. */
#include <pthread.h>

#include "support/scan.h"

enum { MAX_TASKS = 256 };

/* The picture that the jobs work on, its file, what the optimiser makes of that, and room to decode into. */
static picture source, decoded;
static bytes file, smaller;

typedef struct {
    pthread_t caller;
    /* It cancels at this call, counted from 1. */
    int last_call;
    int calls;
    double share;
} watcher;

static int watch(void *user, double share) {
    watcher *w = user;
    CHECK(pthread_equal(pthread_self(), w->caller) && share >= 0 && share <= 1);
    w->share = share;
    return ++w->calls == w->last_call;
}

static void set_watcher(watcher *w) {
    OK(jpeghuff_decoder_set_progress(decoder, w ? watch : NULL, w));
    OK(jpeghuff_encoder_set_progress(encoder, w ? watch : NULL, w));
}

/* A job returns the status of its first call that fails, and checks its own result. */
typedef jpeghuff_status (*job)(void);

#define TRY(call)                                         \
    do {                                                  \
        jpeghuff_status status_ = (call);                 \
        if (status_ != JPEGHUFF_OK) return status_;       \
    } while (0)

static jpeghuff_status reading(void) {
    TRY(try_open(borrow(file)));
    memset(plane_data(&decoded, 0), DIRT, plane_bytes(&decoded, 0));
    TRY(try_read(&decoded));
    CHECK(same_planes(&decoded, &source));
    return JPEGHUFF_OK;
}

/* Without its EOI, the file is decoded when it is opened. */
static jpeghuff_status checking(void) { return try_open_and_check((borrowed){file.data, file.size - 2}); }

static jpeghuff_status pushing(void) {
    uint32_t found;
    TRY(jpeghuff_decoder_begin_push(decoder));
    TRY(jpeghuff_decoder_push(decoder, file.data, file.size / 2));
    jpeghuff_status early = jpeghuff_decoder_check(decoder);
    if (early != JPEGHUFF_NEED_INPUT) return early;
    TRY(jpeghuff_decoder_push(decoder, file.data + file.size / 2, file.size - file.size / 2));
    TRY(jpeghuff_decoder_end_push(decoder));
    TRY(jpeghuff_decoder_check(decoder));
    return jpeghuff_decoder_next_image(decoder, &found);
}

static jpeghuff_status writing(void) {
    borrowed jpeg;
    TRY(try_write(&source, &jpeg));
    CHECK(same_bytes(jpeg, borrow(file)));
    return JPEGHUFF_OK;
}

static jpeghuff_status try_optimize(borrowed *jpeg) {
    TRY(try_open(borrow(file)));
    return jpeghuff_encoder_optimize(encoder, decoder, &jpeg->data, &jpeg->size);
}

static jpeghuff_status optimizing(void) {
    borrowed jpeg;
    TRY(try_optimize(&jpeg));
    CHECK(same_bytes(jpeg, borrow(smaller)));
    return JPEGHUFF_OK;
}

static jpeghuff_status turning(void) {
    const jpeghuff_transform transform = {.turn = JPEGHUFF_TURN_TRANSPOSE};
    jpeghuff_frame frame;
    borrowed jpeg;
    TRY(try_open(borrow(file)));
    TRY(jpeghuff_encoder_transform(encoder, decoder, &transform, &jpeg.data, &jpeg.size));
    TRY(jpeghuff_decoder_open(decoder, jpeg.data, jpeg.size, &frame));
    EQUAL(frame.width, source.frame.height);
    return jpeghuff_decoder_check(decoder);
}

/* The region is all of a small picture. It is read without an index, and with one. */
static jpeghuff_status reading_a_region(void) {
    const jpeghuff_region region = {0, 0, 5, 4};
    jpeghuff_frame frame;
    jpeghuff_index *index;
    TRY(try_open(borrow(file)));
    TRY(jpeghuff_decoder_read_region(decoder, &region, decoded.blocks, 3));
    TRY(jpeghuff_decoder_build_index(decoder, &index));
    jpeghuff_status opened = jpeghuff_decoder_open_indexed(decoder, file.data, file.size, index, &frame);
    jpeghuff_index_free(index);
    TRY(opened);
    memset(plane_data(&decoded, 0), DIRT, plane_bytes(&decoded, 0));
    TRY(jpeghuff_decoder_read_region(decoder, &region, decoded.blocks, 3));
    CHECK(same_planes(&decoded, &source));
    return JPEGHUFF_OK;
}

static jpeghuff_status scanning(void) {
    static int16_t blocks[2500 * 64];
    size_t consumed, count;
    borrowed out;
    begin_standard_scans(0);
    TRY(jpeghuff_encoder_count_blocks(encoder, blocks, 2500));
    TRY(jpeghuff_encoder_write_blocks(encoder, blocks, 2500, &out.data, &out.size));
    TRY(jpeghuff_decoder_read_blocks(decoder, out.data, out.size, blocks, 2400, &consumed, &count));
    EQUAL(count, 2400);
    return JPEGHUFF_OK;
}

/* Each run is made with the contexts that the last one left when it was cancelled. */
static void cancel_at_every_callback(job work) {
    for (int last_call = 1;; last_call++) {
        watcher w = {pthread_self(), last_call, 0, 0};
        set_watcher(&w);
        jpeghuff_status status = work();
        set_watcher(NULL);
        if (w.calls < last_call) {
            OK(status);
            CHECK(last_call > 1);
            return;
        }
        FAILS(CANCELLED, status);
        EQUAL(w.calls, last_call);
    }
}

static void set_up(jpeghuff_frame frame) {
    borrowed jpeg;
    source = make_picture(frame);
    decoded = blank_picture(frame);
    SET_ENCODER(SEARCH_SCANS, 1);
    file = keep(write_picture(&source));
    OK(try_optimize(&jpeg));
    smaller = keep(jpeg);
}

static void tear_down(void) {
    free_picture(&source);
    free_picture(&decoded);
    free(file.data);
    free(smaller.data);
}

static void every_call_can_be_cancelled(void) {
    const job jobs[] = {reading, checking, pushing, writing, optimizing};
    for (uint32_t process = 0; process <= JPEGHUFF_PROCESS_LOSSLESS; process++) {
        set_up(make_frame(process, 75, 50, 3));
        for (size_t i = 0; i < LENGTH(jobs); i++) cancel_at_every_callback(jobs[i]);
        if (!is_lossless(&source)) {
            cancel_at_every_callback(turning);
            cancel_at_every_callback(reading_a_region);
        }
        tear_down();
    }
    cancel_at_every_callback(scanning);
}

static void a_cancelled_read_leaves_the_file_open(void) {
    set_up(make_frame(JPEGHUFF_PROCESS_SEQUENTIAL, 75, 50, 3));
    watcher w = {pthread_self(), 1, 0, 0};
    set_watcher(&w);
    FAILS(CANCELLED, try_read(&decoded));
    OK(try_read(&decoded));
    CHECK(same_planes(&decoded, &source) && w.share == 1);
    tear_down();
}

/* A pool starts a thread for each task, runs it on the spot, or is too busy to start it during the call. */
typedef enum { IDLE, SERIAL, BUSY } pool_kind;

typedef struct {
    jpeghuff_task run;
    void *argument;
    pthread_t thread;
} task;

static task tasks[MAX_TASKS];
static size_t task_count;

static void *run_task(void *given) {
    ((task *)given)->run(((task *)given)->argument);
    return NULL;
}

static void submit(void *user, jpeghuff_task run, void *argument) {
    CHECK(task_count < MAX_TASKS);
    task *t = &tasks[task_count++];
    t->run = run;
    t->argument = argument;
    if (*(pool_kind *)user == IDLE) EQUAL(pthread_create(&t->thread, NULL, run_task, t), 0);
    if (*(pool_kind *)user == SERIAL) run_task(t);
}

static void finish_tasks(pool_kind pool) {
    CHECK(task_count > 0);
    for (; task_count > 0; task_count--) {
        if (pool == IDLE) EQUAL(pthread_join(tasks[task_count - 1].thread, NULL), 0);
        if (pool == BUSY) run_task(&tasks[task_count - 1]);
    }
}

static void set_pool(pool_kind *pool) {
    OK(jpeghuff_decoder_set_pool(decoder, pool ? submit : NULL, pool));
    OK(jpeghuff_encoder_set_pool(encoder, pool ? submit : NULL, pool));
}

/* The pictures are just large enough for two threads, as the pools' tasks show. */
static void several_threads_give_the_same_and_can_be_cancelled(void) {
    const job jobs[] = {reading, writing, optimizing};
    SET_DECODER(THREADS, 2);
    SET_ENCODER(THREADS, 2);
    SET_ENCODER(EFFORT, JPEGHUFF_EFFORT_FAST);
    SET_ENCODER(PREDICTOR, 1);
    for (uint32_t process = 0; process <= JPEGHUFF_PROCESS_LOSSLESS; process++) {
        uint32_t side = process == JPEGHUFF_PROCESS_LOSSLESS ? 800 : 1280;
        set_up(make_frame(process, side, side, 1));
        for (size_t i = 0; i < LENGTH(jobs) - (process != JPEGHUFF_PROCESS_SEQUENTIAL); i++) {
            for (pool_kind pool = IDLE; pool <= BUSY; pool++) {
                set_pool(&pool);
                OK(jobs[i]());
                finish_tasks(pool);
            }
            set_pool(NULL);
            cancel_at_every_callback(jobs[i]);
        }
        tear_down();
    }
}

static void memory_comes_back_and_settings_stay(void) {
    EQUAL(jpeghuff_decoder_memory_held(NULL) + jpeghuff_encoder_memory_held(NULL), 0);
    EQUAL(jpeghuff_decoder_memory_held(decoder) + jpeghuff_encoder_memory_held(encoder), 0);
    SET_ENCODER(RESTART_INTERVAL, 3);
    OK(jpeghuff_encoder_add_segment(encoder, COM, (const uint8_t *)"kept", 4));
    size_t for_the_segment = jpeghuff_encoder_memory_held(encoder);
    set_up(make_frame(JPEGHUFF_PROCESS_PROGRESSIVE, 75, 50, 3));
    OK(reading());
    CHECK(jpeghuff_decoder_memory_held(decoder) > 0 && jpeghuff_encoder_memory_held(encoder) > file.size);

    watcher w = {pthread_self(), 0, 0, 0};
    set_watcher(&w);
    SET_DECODER(MAX_SCANS, 1);
    OK(jpeghuff_decoder_release_memory(decoder));
    OK(jpeghuff_encoder_release_memory(encoder));
    EQUAL(jpeghuff_decoder_memory_held(decoder), 0);
    EQUAL(jpeghuff_encoder_memory_held(encoder), for_the_segment);
    FAILS(ARGUMENT, jpeghuff_decoder_check(decoder));
    FAILS(LIMIT, reading());
    OK(writing());
    CHECK(w.share == 1);
    tear_down();
}

int main(void) {
    run(every_call_can_be_cancelled);
    run(a_cancelled_read_leaves_the_file_open);
    run(several_threads_give_the_same_and_can_be_cancelled);
    run(memory_comes_back_and_settings_stay);
    return 0;
}
