#include "runtime/ctmc/transient/flow.hpp"

#include <algorithm>

namespace sam::ctmc::transient {

Costs estimate_costs(const Chain& chain, double fastest_exit, const Channels& channels,
                     double duration) {
  const auto states = static_cast<double>(chain.size());
  const auto transitions = static_cast<double>(chain.targets.size());
  const double mean = fastest_exit * duration;
  Costs costs;
  costs.step = 60 + transitions / 2 + states + static_cast<double>(channels.entries()) +
               4 * static_cast<double>(channels.size());
  costs.uniformization = (mean + 8 * std::sqrt(mean) + 20) * costs.step;
  costs.squaring = chain.size() > kMostStatesToSquare
                       ? kUnbounded
                       : 40 * states * (transitions + 3 * states + 20) +
                             std::log2(2 + mean) * (300 + states * states * (3 + states / 10));
  return costs;
}

Flow::Flow(const Chain& chain, const Channels& channels, bool reused)
    : chain_(chain),
      channels_(channels),
      reused_(reused),
      fastest_exit_(std::ranges::max(exit_rates(chain))) {}

Costs Flow::costs(const Task& task) const {
  return estimate_costs(chain_, fastest_exit_, channels_, task.duration(task.times.size() - 1));
}

Table Flow::by_uniformization(const Task& task, double work) {
  if (!uniform_) uniform_.emplace(chain_);
  // Each step adds its rounding, so the tolerance limits their number too.
  double steps = std::min(work / costs(task).step, 10 * task.tolerance / uniform_->step_error);
  // If the end is out of reach the only hope is that the iterates settle, and they do so early.
  if (work >= kMostWork && steps < uniform_->rate * task.duration(task.times.size() - 1)) {
    steps /= 50;
  }
  return uniformize(*uniform_, task, std::max(steps, 1000.0));
}

Table Flow::by_squaring(const Task& task) {
  if (!squaring_) squaring_.emplace(chain_, channels_, reused_);
  return squaring_->run(task);
}

Table Flow::run(const Task& task, Method method) {
  if (method == Method::Squaring) return by_squaring(task);
  const Costs cost = costs(task);
  if (method == Method::Uniformization || cost.squaring == kUnbounded) {
    return by_uniformization(task, kMostWork);
  }
  // Squares that are kept pay for themselves once as much has been spent without them.
  if (reused_ && chain_.size() <= 400) {
    const auto states = static_cast<double>(chain_.size());
    if (cost.uniformization > 4 * states * states) work_so_far_ += cost.uniformization;
  }
  if (cost.squaring <= std::max(cost.uniformization, work_so_far_)) return by_squaring(task);
  const Table table = by_uniformization(task, 100 * cost.squaring);
  return shortfall(task, table) <= 1 ? table : better_of(task, table, by_squaring(task));
}

double largest_error(const Row& row, double floor) {
  double largest = 0;
  for (const Reading& reading : row) {
    largest = std::max(largest, reading.error / std::max(reading.value, floor));
  }
  return largest;
}

}  // namespace sam::ctmc::transient
