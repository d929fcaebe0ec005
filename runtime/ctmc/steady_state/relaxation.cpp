#include "runtime/ctmc/steady_state/relaxation.hpp"

#include <cmath>

#include "runtime/ctmc/blocks.hpp"
#include "runtime/ctmc/lanes.hpp"

namespace sam::ctmc::steady_state {
namespace {

// As much history as fits, with the chain and the other vectors, in 16 bytes a transition and
// 100 a state.
std::size_t history_depth(const Part& part) {
  constexpr State kSmall = 100'000;
  if (part.size() < kSmall) return 8;
  return part.transitions() < 6ULL * part.size() ? 3 : 4;
}

// The floor is under the root too, or the yardstick would jump where flows underflow.
template <class Number>
Number yardstick(Number flow, Number knee) {
  const Number floored = flow + kNegligibleFlow<Number>;
  return floored + (knee * std::sqrt(floored));
}

// A run of states, in plain pointers so that its loops are vectorised.
template <class Number>
struct FlowRun {
  Number* from_later;
  Number* from_earlier;
  const Number* next_from_later;
  const Number* sourced;
  float* relative;  // steps or corrections
  std::size_t count;
  Number knee;

  [[nodiscard]] Number own_yardstick(std::size_t i) const {
    const Number earlier = from_later[i];
    const Number later = next_from_later[i];
    return yardstick(from_earlier[i] + (earlier < later ? later : earlier), knee);
  }

  template <bool Sourced>
  [[gnu::always_inline]] void find_steps() const {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
      const Number unit = Sourced ? yardstick(sourced[i], knee) : own_yardstick(i);
      relative[i] = static_cast<float>((next_from_later[i] - from_later[i]) / unit);
    }
  }

  // Flows stay positive, and near enough for the history to hold.
  [[gnu::always_inline]] void correct_flows() const {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
      const Number unit = own_yardstick(i);
      const Number least = -3 * next_from_later[i] / 4;
      Number added = relative[i] * unit;
      added = added < least ? least : added;
      added = added > 2 * unit ? 2 * unit : added;
      relative[i] = static_cast<float>(added / unit);
      from_later[i] = next_from_later[i] + added;
      from_earlier[i] = 0;
    }
  }

  [[gnu::always_inline]] void correct_margins() const {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
      from_earlier[i] = yardstick(sourced[i], knee);
      from_later[i] = next_from_later[i] + (relative[i] * from_earlier[i]);
    }
  }
};

template <class Number>
[[gnu::always_inline]] inline void find_run_steps(FlowRun<Number> run) {
  run.sourced != nullptr ? run.template find_steps<true>() : run.template find_steps<false>();
}

template <class Number>
[[gnu::always_inline]] inline void correct_run(FlowRun<Number> run) {
  run.sourced != nullptr ? run.correct_margins() : run.correct_flows();
}

SAM_VECTORISED void find_run_steps(FlowRun<double> run) { find_run_steps<double>(run); }
SAM_VECTORISED void correct_run(FlowRun<double> run) { correct_run<double>(run); }

}  // namespace

template <class Number>
Relaxation<Number>::Relaxation(const Part& part, const Sweeper<Number>& sweeper,
                               std::vector<Number> flows, Number knee)
    : part_(part),
      sweeper_(sweeper),
      from_later_(part.size()),
      from_earlier_(std::move(flows)),
      next_from_later_(part.size()),
      knee_(knee),
      anderson_(part.size(), history_depth(part)) {
  if (!from_earlier_.empty()) sweeper.find_from_later(from_earlier_, from_later_);
  from_earlier_.assign(part.size(), 0);
}

template <class Number>
void Relaxation<Number>::add_sources(std::span<const Number> flows, State anchor) {
  sourced_ = flows;
  anchor_ = anchor;
  put_sources(from_earlier_);  // with no drain yet
  for (const Number source : from_earlier_) drain_ += source;
}

template <class Number>
void Relaxation<Number>::put_sources(std::span<Number> sums) const {
  for_each_block(sums.size(), kStatesInBlock, [&](std::size_t begin, std::size_t end) {
    if (sourced_.empty()) {
      std::fill(sums.begin() + begin, sums.begin() + end, 0);
    } else {
      for (std::size_t i = begin; i < end; ++i) sums[i] = yardstick(sourced_[i], knee_);
    }
  });
  if (!sourced_.empty()) sums[anchor_] = -drain_;
}

template <class Number>
void Relaxation<Number>::use_groups(CoarseCorrection<Number>& groups) {
  groups_ = &groups;
  // The groups get the memory of some of the history.
  anderson_ = Anderson(part_.size(), history_depth(part_) - 1);
  if (!sourced_.empty()) groups.linearize(sourced_);
}

template <class Number>
void Relaxation<Number>::sweep_on() {
  put_sources(from_earlier_);
  sweeper_.sweep(next_from_later_, from_earlier_, next_from_later_);
}

// Makes the last sweep the first of a cycle: two sweeps, a correction, and two that smooth it.
template <class Number>
void Relaxation<Number>::correct_groups() {
  constexpr double kNearEnough = 0.1;
  sweep_on();
  std::vector<Number>& values = from_earlier_;
  for_each_block(values.size(), kStatesInBlock, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) values[i] += next_from_later_[i];
  });
  const bool rebalances = sourced_.empty() && far_off_;
  if (!sourced_.empty()) {
    put_sources(next_from_later_);
    groups_->correct_margins(values, next_from_later_, sourced_);
  } else if (rebalances) {
    groups_->scale_flows(values);
  } else {
    if (moved_ > 1) {
      anderson_.release();
      groups_->linearize(values);
      moved_ = 0;
    }
    groups_->correct_flows(values);
  }
  sweeper_.find_from_later(values, next_from_later_);
  sweep_on();
  sweep_on();
  const double change = measure().largest;
  moved_ += change;
  if (rebalances) far_off_ = change > kNearEnough;
  accelerated_ = !rebalances;
}

template <class Number>
Change Relaxation<Number>::advance() {
  constexpr double kSettled = 0.3;
  constexpr int kMostWildSweeps = 8;  // after which flows may be going round in a cycle
  if (sweeps_ > 0) prepare();
  if (!sourced_.empty()) from_earlier_[anchor_] = -drain_;
  sweeper_.sweep(from_later_, from_earlier_, next_from_later_);
  const Change change = measure();
  // Sweeps that nearly gain a digit each are best left alone, and so are the first, wild ones.
  const bool settled = !sourced_.empty() || change.typical < kSettled || sweeps_ >= kMostWildSweeps;
  if (settled && change.typical > change_.typical / 5) accelerated_ = true;
  ++sweeps_;
  return change_ = change;
}

template <class Number>
void Relaxation<Number>::restart_at(State state) {
  std::ranges::fill(from_later_, 0);
  std::ranges::fill(from_earlier_, 0);
  from_earlier_[state] = 1;  // which the way down sees too, should the state lead only down
  anderson_.forget();
  sweeps_ = 0;
  accelerated_ = false;
  far_off_ = true;
  change_ = {};
}

template <class Number>
void Relaxation<Number>::rescale(Number factor) {
  for (auto* flows : {&from_later_, &from_earlier_, &next_from_later_}) {
    for (Number& flow : *flows) flow *= factor;
  }
}

template <class Number>
void Relaxation<Number>::set_knee(Number knee) {
  knee_ = knee;
  anderson_.forget();
  change_ = measure();
}

template <class Number>
std::vector<Number> Relaxation<Number>::take_flows() {
  for (std::size_t i = 0; i < from_earlier_.size(); ++i) from_earlier_[i] += next_from_later_[i];
  return std::move(from_earlier_);
}

template <class Number>
void Relaxation<Number>::prepare() {
  if (groups_ != nullptr) correct_groups();
  if (!accelerated_ && sourced_.empty()) {
    from_later_.swap(next_from_later_);
    std::ranges::fill(from_earlier_, 0);
    return;
  }
  if (!accelerated_) anderson_.forget();
  const std::span<float> correction = anderson_.correction();
  for_each_block(correction.size(), kStatesInBlock, [&](std::size_t begin, std::size_t end) {
    correct_run(FlowRun<Number>{
        &from_later_[begin], &from_earlier_[begin], &next_from_later_[begin],
        sourced_.empty() ? nullptr : &sourced_[begin], &correction[begin], end - begin, knee_});
  });
}

template <class Number>
Change Relaxation<Number>::measure() {
  const std::span<float> step = anderson_.step();
  std::vector<Change> blocks((step.size() + kStatesInBlock - 1) / kStatesInBlock);
  for_each_block(step.size(), kStatesInBlock, [&](std::size_t begin, std::size_t end) {
    find_run_steps(FlowRun<Number>{
        &from_later_[begin], &from_earlier_[begin], &next_from_later_[begin],
        sourced_.empty() ? nullptr : &sourced_[begin], &step[begin], end - begin, knee_});
    const std::span<const float> own = step.subspan(begin, end - begin);
    blocks[begin / kStatesInBlock] = {largest_magnitude(own), sum_of_squares(own)};
  });
  double largest = 0;
  double squares = 0;
  for (const Change& own : blocks) {
    largest = std::max(largest, own.largest);
    squares += own.typical;
  }
  if (!std::isfinite(squares)) return {};
  return {largest, std::sqrt(squares / static_cast<double>(step.size()))};
}

template class Relaxation<double>;
template class Relaxation<Real>;

}  // namespace sam::ctmc::steady_state
