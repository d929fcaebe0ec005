#include "runtime/ctmc/steady_state/residual_bound.hpp"

#include <cmath>

namespace sam::ctmc::steady_state {
namespace {

// Far enough under kSmallestAccurate for large weights, and many states, to be multiplied in.
constexpr Real kLeastRelevant = 1e-150;

}  // namespace

template <class Number>
ResidualBound residual_bound(const IrreducibleChain& subchain,
                             std::span<const Enclosure<Number>> enclosures,
                             State regeneration_state) {
  constexpr Number kUnit = std::numeric_limits<Number>::epsilon() / 2;
  constexpr Number kUnderflow = std::numeric_limits<Number>::min();
  struct Balance {
    Enclosure<Number> inflow;
    Number rate = 0;
    std::uint64_t terms = 0;
  };
  std::vector<Balance> balances(subchain.size());
  for (State state = 0; state < subchain.size(); ++state) {
    const Enclosure<Number> own = enclosures[state];
    Number total = 0;
    std::uint64_t terms = 0;
    subchain.for_each_transition(state, [&](State target, double rate) {
      Balance& other = balances[target];
      other.inflow.value += own.value * rate;
      other.inflow.majorant += own.majorant * rate;
      ++other.terms;
      total += rate;
      ++terms;
    });
    balances[state].rate = total;
    balances[state].terms += terms;
  }
  Number factor = 0;
  Number rounding = 0;
  for (State state = 0; state < subchain.size(); ++state) {
    if (state == regeneration_state) continue;
    const auto& [inflow, rate, terms] = balances[state];
    // A sum of m products that are not negative is off by at most m roundings.
    const auto rounding_of = [&, roundings = static_cast<Number>(terms + 2) * kUnit](Number a,
                                                                                     Number b) {
      return (roundings * std::max(a, b)) + kUnderflow;
    };
    const Enclosure<Number> outflow{enclosures[state].value * rate,
                                    enclosures[state].majorant * rate};
    const Number net_outflow =
        outflow.majorant - inflow.majorant - rounding_of(outflow.majorant, inflow.majorant);
    const Number noise = rounding_of(outflow.value, inflow.value);
    const Number residual = std::abs(outflow.value - inflow.value) + noise;
    if (!(net_outflow > 0) || !std::isfinite(residual + net_outflow)) return {kInfinity, 0};
    if (residual > factor * net_outflow) factor = residual / net_outflow;
    if (noise > rounding * net_outflow) rounding = noise / net_outflow;
  }
  return {static_cast<double>(factor) * (1 + (4 * kEpsilon)), static_cast<double>(rounding)};
}

template <class Number>
StationaryVector with_error_bounds(const IrreducibleChain& subchain,
                                   std::span<const Enclosure<Number>> enclosures, double factor) {
  // Smaller values, and those with hardly a digit, are covered by the absolute error.
  constexpr Number kLeastValue = std::numeric_limits<Number>::min() * 0x1p200;
  constexpr Number kLargestError = 1e30;
  StationaryVector stationary{{}, kInfinity, 0, Method::Iteration};
  Enclosure<Real> unit;
  for (const Enclosure<Number>& own :
       subchain.has_restart_state() ? enclosures.last(1) : enclosures) {
    unit = {unit.value + own.value, unit.majorant + own.majorant};
  }
  const auto unit_error =
      static_cast<double>(factor * unit.majorant / unit.value) +
      ((subchain.has_restart_state() ? 2.0 : subchain.size() + 2.0) * kRealRoundoff);
  if (!(unit_error < 1)) return stationary;
  const double widening = (1 + 0x1p-20) / (1 - unit_error);  // also for rounding to a float
  const Real scale = 1 / unit.value;
  const auto least = static_cast<Number>(kLeastValue * std::min<Real>(unit.value, 1));
  stationary.values.reserve(subchain.size());
  stationary.errors.reserve(subchain.size());
  Number absolute = 0;
  float largest = 0;
  for (const auto& [value, majorant] : enclosures) {
    Number relative = factor * majorant / value;
    if (value < least || !(relative < kLargestError)) {
      absolute = std::max(absolute, majorant);
      relative = 0;
    }
    stationary.values.push_back(value * scale);
    stationary.errors.push_back(static_cast<float>((relative + unit_error) * widening));
    if (value * scale >= kLeastRelevant) largest = std::max(largest, stationary.errors.back());
  }
  stationary.absolute_error = absolute * scale * factor * widening;
  stationary.error = subchain.rewards.empty()
                         ? largest + static_cast<double>(stationary.absolute_error / kLeastRelevant)
                         : 0;
  for (const std::span<const double> weights : subchain.rewards) {
    const RealEstimate sum =
        stationary.sum(subchain, [&](State i) { return std::abs(weights[i]); });
    stationary.error =
        std::max(stationary.error, static_cast<double>(sum.error / (sum.value + kLeastRelevant)));
  }
  return stationary;
}

template StationaryVector with_error_bounds(const IrreducibleChain&,
                                            std::span<const Enclosure<double>>, double);
template StationaryVector with_error_bounds(const IrreducibleChain&,
                                            std::span<const Enclosure<Real>>, double);
template ResidualBound residual_bound(const IrreducibleChain&, std::span<const Enclosure<double>>,
                                      State);
template ResidualBound residual_bound(const IrreducibleChain&, std::span<const Enclosure<Real>>,
                                      State);

}  // namespace sam::ctmc::steady_state
