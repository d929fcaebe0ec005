// The part of oneTBB's interface that samc uses, on plain threads, for ThreadSanitizer.
//
// The system's oneTBB is not instrumented, so the sanitizer cannot see it hand a task over, and
// reports each task as a race. Suppressing those reports would hide the real ones too. Here a task
// is ordered against others only as oneTBB promises, and in ways that the sanitizer sees.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <functional>
#include <future>
#include <map>
#include <mutex>
#include <optional>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

namespace tbb {

// More than a small machine has, so that it finds the same races as a large one.
inline constexpr int kDefaultThreads = 4;
inline thread_local int arena_size = kDefaultThreads;
inline thread_local int thread_index = 0;

class global_control {
 public:
  enum parameter { max_allowed_parallelism, thread_stack_size };

  global_control(parameter which, std::size_t value) : before_(active_value(which)) {
    if (which == max_allowed_parallelism) limit.store(value, std::memory_order_relaxed);
  }
  global_control(const global_control&) = delete;
  ~global_control() { limit.store(before_, std::memory_order_relaxed); }

  static std::size_t active_value(parameter /*which*/) {
    return limit.load(std::memory_order_relaxed);
  }

 private:
  static inline std::atomic<std::size_t> limit = kDefaultThreads;
  std::size_t before_;
};

namespace this_task_arena {
inline int max_concurrency() { return arena_size; }
inline int current_thread_index() { return thread_index; }
auto isolate(const auto& work) { return work(); }
}  // namespace this_task_arena

class task_arena {
 public:
  static constexpr int automatic = -1;

  explicit task_arena(int size = automatic) : size_(size == automatic ? kDefaultThreads : size) {}

  [[nodiscard]] int max_concurrency() const { return size_; }

  decltype(auto) execute(const auto& work) const {
    struct Restore {
      int size;
      int index;
      ~Restore() {
        arena_size = size;
        thread_index = index;
      }
    } const restore{std::exchange(arena_size, size_), std::exchange(thread_index, 0)};
    return work();
  }

 private:
  int size_;
};

struct task_group_context {
  enum kind { isolated };
  explicit task_group_context(kind /*relation*/) {}
};

class task_group {
 public:
  void run(auto work) {
    const int index = static_cast<int>(tasks_.size()) % arena_size;
    tasks_.push_back(std::async(std::launch::async, [work, index, size = arena_size] {
      arena_size = size;
      thread_index = index;
      work();
    }));
  }

  void wait() {
    for (std::future<void>& task : std::exchange(tasks_, {})) task.get();
  }

  void run_and_wait(const auto& work) {
    run(work);
    wait();
  }

 private:
  std::vector<std::future<void>> tasks_;
};

// Calls work(thread, threads) on each of as many threads as are allowed, but at most `most`.
void on_threads(std::size_t most, const auto& work) {
  const std::size_t threads =
      std::min({most, static_cast<std::size_t>(arena_size),
                global_control::active_value(global_control::max_allowed_parallelism)});
  task_group group;
  for (std::size_t thread = 0; thread < threads; ++thread) {
    group.run([&work, thread, threads] { work(thread, threads); });
  }
  group.wait();
}

// Neighbouring indices go to different threads.
void parallel_for(std::size_t first, std::size_t last, const auto& work) {
  on_threads(last - first, [&](std::size_t thread, std::size_t threads) {
    for (std::size_t i = first + thread; i < last; i += threads) work(i);
  });
}

enum class filter_mode { parallel, serial_in_order };

struct flow_control {
  bool stopped = false;
  void stop() { stopped = true; }
};

// Only numbers pass from one filter to the next.
using Filters =
    std::vector<std::pair<filter_mode, std::function<std::size_t(std::size_t, flow_control&)>>>;

struct filter {
  Filters filters;

  friend filter operator&(filter first, const filter& second) {
    first.filters.insert(first.filters.end(), second.filters.begin(), second.filters.end());
    return first;
  }
};

template <class In, class Out>
filter make_filter(filter_mode mode, auto work) {
  const auto pass = [work](std::size_t item, flow_control& flow) -> std::size_t {
    if constexpr (std::is_void_v<In>) {
      return work(flow);
    } else if constexpr (std::is_void_v<Out>) {
      work(item);
      return item;
    } else {
      return work(item);
    }
  };
  return {{{mode, pass}}};
}

// The threads take the items in turns, and each carries its item through all the filters.
inline void parallel_pipeline(std::size_t at_once, const filter& line,
                              task_group_context& /*context*/) {
  // A mutex would order more than each turn after the one before, and so hide races.
  std::vector<std::atomic<std::size_t>> turns(line.filters.size());
  flow_control flow;  // used only in the first filter's turns
  on_threads(at_once, [&](std::size_t thread, std::size_t threads) {
    for (std::size_t turn = thread;; turn += threads) {
      std::size_t item = 0;
      for (std::size_t k = 0; k < turns.size(); ++k) {
        const auto& [mode, work] = line.filters[k];
        if (mode == filter_mode::parallel) {
          item = work(item, flow);
          continue;
        }
        while (turns[k].load(std::memory_order_relaxed) != turn) std::this_thread::yield();
        const std::size_t next = turns[k].load(std::memory_order_acquire) + 1;
        if (k > 0 || !flow.stopped) item = work(item, flow);
        const bool stopped = k == 0 && flow.stopped;
        turns[k].store(next, std::memory_order_release);
        if (stopped) return;
      }
    }
  });
}

template <class Value>
class enumerable_thread_specific {
 public:
  explicit enumerable_thread_specific(auto argument)
      : make_([argument](std::optional<Value>& value) { value.emplace(argument); }) {}

  Value& local() {
    const std::scoped_lock lock(mutex_);
    std::optional<Value>& value = values_[std::this_thread::get_id()];
    if (!value) make_(value);
    return *value;
  }

 private:
  std::function<void(std::optional<Value>&)> make_;
  std::mutex mutex_;
  std::map<std::thread::id, std::optional<Value>> values_;
};

}  // namespace tbb
