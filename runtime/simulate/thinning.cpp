#include "runtime/simulate/thinning.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/arithmetic.hpp"
#include "runtime/numerics/estimate.hpp"

namespace sam::simulation {
namespace {

constexpr double kWastePerStep = 0.2;  // candidates that are drawn in vain
constexpr double kEndOfTime = 1e300;
constexpr std::size_t kMostSteps = 5'000'000;

}  // namespace

Envelope::Envelope(const Program& program, RuleId rule, PackedState state, double origin)
    : program_(&program), rule_(rule), state_(std::move(state)), times_{origin} {}

bool Envelope::extend() {
  if (unbounded_at_) return false;
  const Rule& rule = program_->model().rules[rule_];
  const double from = times_.back();
  double width =
      bounds_.empty() ? std::max(1.0, 1e-9 * from) : 4 * (from - times_[times_.size() - 2]);
  double bound = 0;
  for (;; width /= 2) {
    const Interval rate = enclose(program_->model().terms, rule.rate, [&](const Term& leaf) {
      if (leaf.op == Op::Time) return Interval{from, from + width};
      const auto value = static_cast<double>(program_->layout().get(state_.data(), leaf.index));
      return Interval{value, value};
    });
    const double least = std::max(rate.low, 0.0);
    bound = std::max(rate.high, 0.0) * (1 + 1e-12);
    if ((bound - least) * width <= std::max(kWastePerStep, least * width / 2)) break;
    if (width > std::max(1e-15 * from, 1e-300)) continue;
    // A rate may be infinite at t = 0, where so short a step holds nothing of its integral.
    if (from == 0) bound = 0;
    break;
  }
  if (!std::isfinite(bound) || bounds_.size() > kMostSteps) {
    unbounded_at_ = from + width;
    return false;
  }
  times_.push_back(from + width);
  sums_.push_back(sums_.back() + (bound * (times_.back() - from)));
  bounds_.push_back(bound);
  return true;
}

void Envelope::refuse() const {
  const Rule& rule = program_->model().rules[rule_];
  Evaluator evaluator(*program_);
  evaluator.load(state_.data(), unbounded_at_.value_or(times_.back()));
  evaluator.rate(rule_);  // a fault in the model says more
  throw LimitError(
      rule.span,
      fmt::format("the rate of '{}' cannot be bounded near t = {:g}", rule.name, times_.back()),
      "cap it with min(…), or ask for an earlier time");
}

Envelope::Candidate Envelope::after(double time, double exposure, double limit) {
  limit = std::min(limit, kEndOfTime);
  if (time >= limit) return {kInfinity};
  while (times_.back() <= time) {
    if (extend()) continue;
    if (time == times_.front() || bounds_.size() > kMostSteps) refuse();
    // A rate need have no value before its rule applies, as with sqrt(t - 10).
    if (!later_ || later_->times_.front() != time) {
      later_ = std::make_unique<Envelope>(*program_, rule_, state_, time);
    }
    return later_->after(time, exposure, limit);
  }
  auto step = static_cast<std::size_t>(std::ranges::upper_bound(times_, time) - times_.begin() - 1);
  const double within = bounds_[step] * (times_[step + 1] - time);
  if (exposure >= within) {
    const double goal = sums_[step + 1] + (exposure - within);
    while (sums_.back() <= goal && times_.back() < limit) {
      if (!extend()) refuse();
    }
    if (sums_.back() <= goal) return {kInfinity};
    step = static_cast<std::size_t>(std::ranges::upper_bound(sums_, goal) - sums_.begin() - 1);
    time = times_[step];
    exposure = goal - sums_[step];
  }
  time += exposure / bounds_[step];
  return {time <= limit ? time : kInfinity, bounds_[step]};
}

}  // namespace sam::simulation
