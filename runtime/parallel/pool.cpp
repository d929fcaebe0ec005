#include "runtime/parallel/pool.hpp"

#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <algorithm>

#include "runtime/parallel/job_queue.hpp"

namespace sam::parallel {

void on_each_thread(std::size_t most, const std::function<void()>& work) {
  if (most <= 1) {
    work();
    return;
  }
  const auto threads = std::min<std::size_t>(most, tbb::this_task_arena::max_concurrency());
  // Isolated, or a thread that waits inside one job would start on the rest of the queue.
  const auto isolated = [&] { tbb::this_task_arena::isolate(work); };
  tbb::task_group group;
  for (std::size_t i = 1; i < threads; ++i) group.run(isolated);
  group.run_and_wait(isolated);
}

Outcome Pool::run(std::size_t count, const Job& job, const std::string& noun,
                  const Progress& progress) const {
  JobQueue queue(*this, count, noun, noun.empty() ? Progress() : progress);
  if (ranks != nullptr) return run_on_ranks(*this, queue, job);
  queue.work_through(job);
  return queue.close();
}

std::vector<Bytes> Pool::run_all(std::size_t count, const Job& job, const std::string& noun,
                                 const Progress& progress) const {
  Outcome outcome = run(count, job, noun, progress);
  if (outcome.cancelled) throw Cancelled{};
  if (outcome.error) std::rethrow_exception(outcome.error);
  std::vector<Bytes> results;
  results.reserve(count);
  for (auto& result : outcome.results) results.push_back(std::move(result.value()));
  return results;
}

}  // namespace sam::parallel
