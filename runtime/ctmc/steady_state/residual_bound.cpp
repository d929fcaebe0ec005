#include "runtime/ctmc/steady_state/residual_bound.hpp"

#include <cmath>

namespace sam::ctmc::steady_state {
namespace {

// Far enough under kSmallestAccurate for large weights, and many states, to be multiplied in.
constexpr Real kLeastRelevant = 1e-150;

double error_of_sum(const Part& part, const Shares& shares, std::span<const double> weights) {
  Real size = kLeastRelevant;
  Real error = 0;
  for (State member = 0; member < part.members; ++member) {
    const double weight = std::abs(weights[part.in_chain(member)]);
    if (weight == 0) continue;
    size += weight * shares.values[member];
    error += weight * shares.error_of(member);
  }
  return static_cast<double>(error / size);
}

}  // namespace

template <class Number>
ResidualBound residual_bound(const Part& part, std::span<const Bracket<Number>> brackets,
                             State anchor) {
  constexpr Number kUnit = std::numeric_limits<Number>::epsilon() / 2;
  constexpr Number kUnderflow = std::numeric_limits<Number>::min();
  struct Balance {
    Bracket<Number> inflow;
    Number rate = 0;
    std::uint64_t terms = 0;
  };
  std::vector<Balance> balances(part.size());
  for (State state = 0; state < part.size(); ++state) {
    const Bracket<Number> own = brackets[state];
    Number total = 0;
    std::uint64_t terms = 0;
    part.for_each_transition(state, [&](State target, double rate) {
      Balance& other = balances[target];
      other.inflow.value += own.value * rate;
      other.inflow.margin += own.margin * rate;
      ++other.terms;
      total += rate;
      ++terms;
    });
    balances[state].rate = total;
    balances[state].terms += terms;
  }
  Number factor = 0;
  Number rounding = 0;
  for (State state = 0; state < part.size(); ++state) {
    if (state == anchor) continue;
    const auto& [inflow, rate, terms] = balances[state];
    // A sum of m products that are not negative is off by at most m roundings.
    const auto doubt = [&, roundings = static_cast<Number>(terms + 2) * kUnit](Number a, Number b) {
      return (roundings * std::max(a, b)) + kUnderflow;
    };
    const Bracket<Number> outflow{brackets[state].value * rate, brackets[state].margin * rate};
    const Number surplus = outflow.margin - inflow.margin - doubt(outflow.margin, inflow.margin);
    const Number noise = doubt(outflow.value, inflow.value);
    const Number residual = std::abs(outflow.value - inflow.value) + noise;
    if (!(surplus > 0) || !std::isfinite(residual + surplus)) return {kUnbounded, 0};
    if (residual > factor * surplus) factor = residual / surplus;
    if (noise > rounding * surplus) rounding = noise / surplus;
  }
  return {static_cast<double>(factor) * (1 + (8 * kRoundoff)), static_cast<double>(rounding)};
}

template <class Number>
Shares bounded_shares(const Part& part, std::span<const Bracket<Number>> brackets, double factor) {
  // Smaller values, and those with hardly a digit, are covered by the slack.
  constexpr Number kLeastValue = std::numeric_limits<Number>::min() * 0x1p200;
  constexpr Number kLargestError = 1e30;
  Shares shares{{}, kUnbounded, 0, Method::Iteration};
  Bracket<Real> unit;
  for (const Bracket<Number>& own : part.has_hub() ? brackets.last(1) : brackets) {
    unit = {unit.value + own.value, unit.margin + own.margin};
  }
  const auto unit_error = static_cast<double>(factor * unit.margin / unit.value) +
                          ((part.has_hub() ? 2.0 : part.size() + 2.0) * kRealRoundoff);
  if (!(unit_error < 1)) return shares;
  const double widening = (1 + 0x1p-20) / (1 - unit_error);  // also for rounding to a float
  const Real scale = 1 / unit.value;
  const auto least = static_cast<Number>(kLeastValue * std::min<Real>(unit.value, 1));
  shares.values.reserve(part.size());
  shares.errors.reserve(part.size());
  Number absolute = 0;
  float largest = 0;
  for (const auto& [value, margin] : brackets) {
    Number relative = factor * margin / value;
    if (value < least || !(relative < kLargestError)) {
      absolute = std::max(absolute, margin);
      relative = 0;
    }
    shares.values.push_back(value * scale);
    shares.errors.push_back(static_cast<float>((relative + unit_error) * widening));
    if (value * scale >= kLeastRelevant) largest = std::max(largest, shares.errors.back());
  }
  shares.slack = absolute * scale * factor * widening;
  shares.error =
      part.wanted.empty() ? largest + static_cast<double>(shares.slack / kLeastRelevant) : 0;
  for (const std::span<const double> weights : part.wanted) {
    shares.error = std::max(shares.error, error_of_sum(part, shares, weights));
  }
  return shares;
}

template Shares bounded_shares(const Part&, std::span<const Bracket<double>>, double);
template Shares bounded_shares(const Part&, std::span<const Bracket<Real>>, double);
template ResidualBound residual_bound(const Part&, std::span<const Bracket<double>>, State);
template ResidualBound residual_bound(const Part&, std::span<const Bracket<Real>>, State);

}  // namespace sam::ctmc::steady_state
