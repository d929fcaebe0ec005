#include "runtime/ctmc/multilevel/preconditioner.hpp"

#include <algorithm>
#include <cmath>

namespace sam::ctmc::multilevel {
namespace {

struct Rows : Chain {
  template <class Visit>
  void for_each_transition(State source, Visit visit) const {
    for (auto e = row_starts[source]; e < row_starts[source + 1]; ++e) visit(targets[e], rates[e]);
  }
};

bool has_moved(const std::vector<double>& from, const std::vector<double>& to, double factor) {
  return !std::ranges::equal(
      from, to, [&](double a, double b) { return a <= factor * b && b <= factor * a; });
}

}  // namespace

Preconditioner::Preconditioner(const Inflows& inflows)
    : inflows_(inflows), splits_(inflows.size()), inverse_diagonal_(inflows.size()) {
  const State* sources = inflows.sources.data();
  for (State j = 0; j < inflows.size(); ++j) {
    splits_[j] =
        std::lower_bound(sources + inflows.starts[j], sources + inflows.starts[j + 1], j) - sources;
  }
}

// The weights are the probabilities one step on, where a sweep has put fast states into balance.
void Preconditioner::build(std::span<const double> probabilities) {
  weights_.clear();
  if (std::ranges::max(inflows_.exits) <= kSweepsSuffice * shift_) return;
  for (const double p : probabilities) weights_.push_back(std::max(std::abs(p), kLeastWeight));
  const auto relax = [&](std::size_t j) {
    const double inflow = inflows_.sum(inflows_.starts[j], inflows_.starts[j + 1], weights_.data());
    weights_[j] = std::max((shift_ * std::abs(probabilities[j]) + inflow) * inverse_diagonal_[j],
                           kLeastWeight);
  };
  for (std::size_t j = 0; j < weights_.size(); ++j) relax(j);
  for (std::size_t j = weights_.size(); j-- > 0;) relax(j);
  hierarchy_.build(Rows{inflows_.chain}, weights_, shift_);
}

void Preconditioner::prepare(double shift, bool new_rates, std::span<const double> probabilities) {
  constexpr int kOldest = 25;
  bool stale = ++age_ > kOldest || shift > 3 * shift_when_built_ || 3 * shift < shift_when_built_;
  if (!stale && !new_rates && shift == shift_) return;
  shift_ = shift;
  std::ranges::transform(inflows_.exits, inverse_diagonal_.begin(),
                         [&](double exit) { return 1 / (shift + exit); });
  if (new_rates && has_moved(rates_when_built_, inflows_.rates, 1.2)) {
    stale = true;
    rates_when_built_ = inflows_.rates;
    if (has_moved(rates_when_aggregated_, inflows_.rates, 4)) {
      rates_when_aggregated_ = inflows_.rates;
      hierarchy_.forget_aggregates();
    }
  }
  if (stale) {
    build(probabilities);
    shift_when_built_ = shift;
    age_ = 0;
  } else if (!weights_.empty()) {
    hierarchy_.set_shift(shift);
  }
}

void Preconditioner::apply(std::span<const double> b, std::span<double> x) {
  const auto from_earlier = [&](State j) {
    return inflows_.sum(inflows_.starts[j], splits_[j], x.data());
  };
  const auto from_later = [&](State j) {
    return inflows_.sum(splits_[j], inflows_.starts[j + 1], x.data());
  };
  const auto size = static_cast<State>(inflows_.size());
  for (State j = 0; j < size; ++j) x[j] = (b[j] + from_earlier(j)) * inverse_diagonal_[j];
  if (weights_.empty()) {
    for (State j = size; j-- > 0;) x[j] += from_later(j) * inverse_diagonal_[j];
    return;
  }
  // After a forward sweep from 0, the residual is what flows in from later states.
  Level<double>& coarse = hierarchy_.first();
  sum_over(coarse.aggregates, from_later, coarse.b);
  hierarchy_.shifted_cycle();
  for (State j = 0; j < size; ++j) x[j] += weights_[j] * coarse.x[coarse.aggregates.of_state[j]];
  for (State j = size; j-- > 0;) {
    x[j] = (b[j] + inflows_.sum(inflows_.starts[j], inflows_.starts[j + 1], x.data())) *
           inverse_diagonal_[j];
  }
}

double Preconditioner::work_of_apply() const {
  return static_cast<double>(2 * inflows_.sources.size() + 8 * inflows_.size()) +
         (weights_.empty() ? 0 : hierarchy_.work_of_shifted_cycle());
}

}  // namespace sam::ctmc::multilevel
