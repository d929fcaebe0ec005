#include "compiler/explore/threads.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_pipeline.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <exception>
#include <mutex>

namespace sam {
namespace {

class FirstError {
 public:
  [[nodiscard]] bool spares(std::size_t piece) const { return piece < piece_; }

  void keep_current(std::size_t piece) {
    const std::scoped_lock lock(mutex_);
    if (!spares(piece)) return;
    piece_ = piece;
    error_ = std::current_exception();
  }

  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  std::mutex mutex_;
  std::atomic<std::size_t> piece_ = SIZE_MAX;
  std::exception_ptr error_;
};

}  // namespace

std::size_t thread_slots() { return tbb::this_task_arena::max_concurrency(); }

std::size_t thread_count() {
  return std::min(thread_slots(),
                  tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism));
}

void run_stages(std::size_t pieces, std::size_t at_once, std::span<const Stage> stages) {
  if (std::min({pieces, at_once, thread_count()}) <= 1) {
    for (std::size_t piece = 0; piece < pieces; ++piece) {
      for (const Stage& stage : stages) stage.work(piece, 0);
    }
    return;
  }
  constexpr auto kInOrder = tbb::filter_mode::serial_in_order;
  FirstError error;
  std::size_t next = 0;
  auto line = tbb::make_filter<void, std::size_t>(kInOrder, [&](tbb::flow_control& flow) {
    if (next == pieces || !error.spares(next)) flow.stop();
    return next++;
  });
  for (const Stage& stage : stages) {
    const auto pass = [&](std::size_t piece) {
      try {
        if (error.spares(piece)) stage.work(piece, tbb::this_task_arena::current_thread_index());
      } catch (...) {
        error.keep_current(piece);
      }
      return piece;
    };
    line = line & tbb::make_filter<std::size_t, std::size_t>(
                      stage.in_order ? kInOrder : tbb::filter_mode::parallel, pass);
  }
  // Isolated, so that other points of a sweep neither cancel this nor take up a waiting thread.
  tbb::task_group_context context(tbb::task_group_context::isolated);
  tbb::this_task_arena::isolate([&] {
    const auto end = tbb::make_filter<std::size_t, void>(kInOrder, [](std::size_t) {});
    tbb::parallel_pipeline(at_once, line & end, context);
  });
  error.rethrow();
}

}  // namespace sam
