// Runs numbered jobs on threads. It knows nothing of Python, so a sanitizer can test it alone.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace rispp::bindings {

/// Calls an action now and then from a loop that is too quick to read the clock every time.
class Heartbeat {
 public:
  static constexpr std::chrono::milliseconds kPeriod{50};

  template <class Action>
  void tick(Action&& action) {
    if (++ticks_ < stride_) return;
    const auto now = Clock::now();
    stride_ = now - last_look_ < std::chrono::microseconds(100) ? std::min(2 * stride_, 16) : 1;
    ticks_ = 0;
    last_look_ = now;
    if (now - last_beat_ < kPeriod) return;
    last_beat_ = now;
    action();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point last_look_ = Clock::now(), last_beat_ = last_look_;
  int ticks_ = 0, stride_ = 1;
};

/// Threads live only during `run`, so a process may fork between calls.
class Runner {
 public:
  using Poll = std::function<void()>;
  using Job = std::function<void(std::ptrdiff_t)>;

  /// `watch(done)` is called on the calling thread about every 50 ms, and may throw to stop all.
  Runner(std::ptrdiff_t count, std::function<void(std::ptrdiff_t)> watch)
      : count_(count), watch_(std::move(watch)) {}

  /// Each thread calls make_job(poll) once, then that job for each index it takes. A job should
  /// call poll() often, which throws once the run is stopping. The first exception is rethrown.
  void run(std::ptrdiff_t num_threads, const std::function<Job(Poll)>& make_job) {
    std::vector<std::thread> helpers;
    for (std::ptrdiff_t i = 1; i < std::min(num_threads, count_); ++i) {
      try {
        helpers.emplace_back([&] {
          work(make_job, [this] { throw_if_stopping(); });
          const std::lock_guard lock(mutex_);
          ++helpers_done_;
          helper_done_.notify_one();
        });
      } catch (const std::system_error&) {
        break;  // The system gives no more threads, so those that run do it all.
      }
    }
    Heartbeat heartbeat;
    work(make_job, [&] {
      throw_if_stopping();
      heartbeat.tick([this] { watch_(done_); });
    });
    while (!wait_for(helpers.size())) guarded([this] { watch_(done_); });
    for (std::thread& helper : helpers) helper.join();
    if (error_) std::rethrow_exception(error_);
  }

 private:
  struct Stopping : std::exception {};

  void throw_if_stopping() const {
    if (stopping_.load(std::memory_order_relaxed)) throw Stopping();
  }

  template <class Action>
  void guarded(Action&& action) {
    try {
      action();
    } catch (const std::exception&) {
      if (!stopping_.exchange(true)) error_ = std::current_exception();
    }
  }

  void work(const std::function<Job(Poll)>& make_job, const Poll& poll) {
    if (count_ == 0) return;
    guarded([&] {
      const Job job = make_job(poll);
      for (std::ptrdiff_t index; (index = next_++) < count_; ++done_) {
        poll();
        job(index);
      }
    });
  }

  bool wait_for(std::size_t num_helpers) {
    std::unique_lock lock(mutex_);
    return helper_done_.wait_for(lock, Heartbeat::kPeriod,
                                 [&] { return helpers_done_ == num_helpers; });
  }

  const std::ptrdiff_t count_;
  const std::function<void(std::ptrdiff_t)> watch_;
  std::atomic<std::ptrdiff_t> next_{0}, done_{0};
  std::atomic<bool> stopping_{false};
  std::exception_ptr error_;
  std::mutex mutex_;
  std::condition_variable helper_done_;
  std::size_t helpers_done_ = 0;
};

}  // namespace rispp::bindings
