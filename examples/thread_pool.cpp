// The core of an image service: requests run on the service's own pool, under a deadline, and in bounded memory.
// Each request makes a photo smaller, and shares that work with whichever threads of the same pool are idle.
//
//     thread_pool MILLISECONDS photo.jpg...      writes photo.jpg.small
#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <iostream>
#include <iterator>
#include <jpeghuff.hpp>
#include <mutex>
#include <string>
#include <thread>

// A plain pool. The library needs nothing of it but `submit`.
class ThreadPool {
public:
    explicit ThreadPool(unsigned size) {
        while (threads_.size() < size) threads_.emplace_back([this] { work(); });
    }
    // Runs all that was submitted.
    ~ThreadPool() {
        {
            const std::lock_guard lock(mutex_);
            is_closing_ = true;
        }
        changed_.notify_all();
        for (std::thread &thread : threads_) thread.join();
    }

    void submit(std::function<void()> task) {
        const std::lock_guard lock(mutex_);
        queue_.push_back(std::move(task));
        changed_.notify_one();
    }

private:
    void work() {
        std::unique_lock lock(mutex_);
        for (;;) {
            changed_.wait(lock, [this] { return !queue_.empty() || (is_closing_ && running_ == 0); });
            if (queue_.empty()) return changed_.notify_all();
            const std::function<void()> task = std::move(queue_.front());
            queue_.pop_front();
            running_++;
            lock.unlock();
            task();
            lock.lock();
            running_--;
        }
    }

    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<std::function<void()>> queue_;
    unsigned running_ = 0;
    bool is_closing_ = false;
    std::vector<std::thread> threads_;
};

static void shrink(const std::string &name, std::chrono::milliseconds allowed, ThreadPool &pool) {
    // Contexts keep their buffers for the next request, unless an unusually large photo has made those grow.
    constexpr size_t max_idle_bytes = 32 << 20;
    thread_local jpeghuff::Decoder decoder;
    thread_local jpeghuff::Encoder encoder;

    std::ifstream in(name, std::ios::binary);
    if (!in) throw std::runtime_error("cannot open it");
    const std::vector<char> jpeg(std::istreambuf_iterator<char>(in), {});

    const auto deadline = std::chrono::steady_clock::now() + allowed;
    const auto is_late = [deadline](double) { return std::chrono::steady_clock::now() >= deadline; };
    decoder.set_max_pixels(200'000'000).set_progress(is_late);
    encoder.set_threads(0).set_progress(is_late);
    encoder.set_pool([&pool](jpeghuff::PoolTask task) { pool.submit(std::move(task)); });
    const auto trim = [&] {
        if (encoder.memory_held() > max_idle_bytes) encoder.release_memory();
    };

    try {
        decoder.open(jpeg);
        const jpeghuff::Bytes smaller = encoder.optimize_view(decoder);
        std::ofstream out(name + ".small", std::ios::binary);
        out.write(smaller.chars(), static_cast<std::streamsize>(smaller.size()));
        if (!out.flush()) throw std::runtime_error("cannot write the output");
    } catch (...) {
        trim();
        throw;
    }
    trim();
}

int main(int argc, char **argv) try {
    if (argc < 3) throw std::runtime_error("give the milliseconds that each photo may take, and the photos");
    const std::chrono::milliseconds allowed(std::stoul(argv[1]));
    std::atomic<bool> has_failed{false};
    {
        ThreadPool pool(std::max(1u, std::thread::hardware_concurrency()));
        for (int i = 2; i < argc; i++) {
            pool.submit([&, name = std::string(argv[i])] {
                try {
                    shrink(name, allowed, pool);
                } catch (const std::exception &error) {
                    std::cerr << name + ": " + error.what() + '\n';
                    has_failed = true;
                }
            });
        }
    }
    return has_failed;
} catch (const std::exception &error) {
    std::cerr << "thread_pool: " << error.what() << '\n';
    return 1;
}
