// Progress callbacks, pools and memory, on both contexts.
#include <thread>

#include "support.hpp"

namespace {

struct Deadline {};

/// Large enough for two threads.
std::vector<uint8_t> large_file() {
    Picture picture(make_frame(2048, 2048, {{}}, Color::Gray));
    int16_t value = 0;
    for (Block &block : picture.blocks(0))
        for (size_t k = 0; k < 12; k++) block[k] = value = static_cast<int16_t>((value * 7 + 3) % 199);
    return Encoder().set_tables(Tables::Standard).encode(picture);
}

template <class Call>
bool throws_deadline(Call call) {
    try {
        call();
    } catch (Deadline) {
        return true;
    }
    return false;
}

/// `job` tells whether it got the right result.
template <class Context, class Job>
void callbacks_stop_a_call(Job job) {
    double last = -1;
    Context first;
    first.set_progress([&](double share) { return (last = share) < 0; });
    Context context = std::move(first);
    EXPECT(job(context) && last == 1);
    EXPECT_ERROR(CANCELLED, job(context.set_progress([](double) { return true; })));
    EXPECT(throws_deadline([&] { job(context.set_progress([](double) -> bool { throw Deadline(); })); }));
    EXPECT(job(context.set_progress({})));
}

template <class Context, class Job>
void pools_do_a_part(Job job) {
    std::vector<std::thread> threads;
    Context context;
    context.set_threads(2).set_pool([&](PoolTask task) { threads.emplace_back(std::move(task)); });
    EXPECT(job(context) && !threads.empty());
    for (std::thread &thread : threads) thread.join();
    EXPECT(job(context.set_pool([](PoolTask) {})));
    EXPECT(throws_deadline([&] { job(context.set_pool([](PoolTask) { throw Deadline(); })); }));
    EXPECT(job(context.set_pool({})));
}

template <class Context, class Job>
void memory_comes_back(Job job) {
    Context context;
    const size_t when_new = context.memory_held();
    EXPECT(job(context) && context.memory_held() > when_new);
    EXPECT(context.release_memory().memory_held() == when_new && job(context));
}

template <class Context, class Job>
void test_with(Job job) {
    callbacks_stop_a_call<Context>(job);
    pools_do_a_part<Context>(job);
    memory_comes_back<Context>(job);
}

}  // namespace

void test_control() {
    const auto jpeg = large_file(), smaller = Encoder().optimize(jpeg);
    const Picture picture = Decoder().decode(jpeg);
    test_with<Decoder>([&](Decoder &decoder) { return same(decoder.decode(std::vector(jpeg)).blocks(0), picture.blocks(0)); });
    test_with<Encoder>([&](Encoder &encoder) { return encoder.set_tables(Tables::Standard).encode(picture) == jpeg; });
    test_with<Encoder>([&](Encoder &encoder) { return encoder.optimize(jpeg) == smaller; });
}
