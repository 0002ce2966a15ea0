// Part of jpeghuff.hpp: progress callbacks and thread pools, and the way back for their exceptions.
#ifndef JPEGHUFF_CALLBACKS_HPP
#define JPEGHUFF_CALLBACKS_HPP

#include <atomic>
#include <exception>
#include <functional>
#include <memory>
#include <utility>

#include "../jpeghuff.h"

namespace jpeghuff {

/// Gets the share of the call that is done, from 0 to 1, and returns true to cancel the call. If it throws, the call is
/// cancelled, and throws that exception.
using ProgressCallback = std::function<bool(double share)>;

/// A piece of a call's work. It never throws. If its last copy is destroyed before it has run, it runs then.
using PoolTask = std::function<void()>;
/// Has a task run, on any thread and at any time. If it throws, the call does its work and then throws that exception.
using PoolCallback = std::function<void(PoolTask task)>;

namespace detail {

/// Runs a task of the C interface exactly once, whatever a pool does with it.
class OwnedTask {
public:
    OwnedTask(jpeghuff_task task, void *argument) noexcept : run_(task), argument_(argument) {}
    OwnedTask(OwnedTask &&other) noexcept : run_(other.run_), argument_(other.argument_.exchange(nullptr)) {}
    ~OwnedTask() { run(); }

    void run() noexcept {
        if (void *argument = argument_.exchange(nullptr)) run_(argument);
    }

private:
    jpeghuff_task run_;
    std::atomic<void *> argument_;
};

/// What a context passes to the C interface as `user`. No exception may cross the library, so one waits here until the
/// call has returned.
struct Callbacks {
    ProgressCallback progress;
    PoolCallback pool;
    std::exception_ptr thrown;

    static Callbacks &in(std::unique_ptr<Callbacks> &owner) {
        if (!owner) owner = std::make_unique<Callbacks>();
        return *owner;
    }

    static int report(void *user, double share) noexcept {
        Callbacks &self = *static_cast<Callbacks *>(user);
        try {
            return self.thrown || self.progress(share);
        } catch (...) {
            self.thrown = std::current_exception();
            return 1;
        }
    }

    static void submit(void *user, jpeghuff_task run, void *argument) noexcept {
        Callbacks &self = *static_cast<Callbacks *>(user);
        OwnedTask task(run, argument);
        try {
            self.pool([shared = std::make_shared<OwnedTask>(std::move(task))] { shared->run(); });
        } catch (...) {
            self.thrown = std::current_exception();
        }
    }

    static void rethrow(const std::unique_ptr<Callbacks> &owner) {
        if (owner && owner->thrown) std::rethrow_exception(std::exchange(owner->thrown, nullptr));
    }
};

}  // namespace detail

}  // namespace jpeghuff

#endif
