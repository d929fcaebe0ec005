// An irreducible part of a chain: the one problem to which all others are reduced.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "runtime/ctmc/chain.hpp"

namespace sam::ctmc::steady_state {

// Its range and its extra digits carry the results, whatever type a method computes in.
using Real = long double;

inline constexpr double kUnbounded = std::numeric_limits<double>::infinity();
inline constexpr double kRoundoff = std::numeric_limits<double>::epsilon() / 2;
inline constexpr double kRealRoundoff = std::numeric_limits<Real>::epsilon() / 2;

inline constexpr std::size_t kStatesInBlock = 1 << 16;  // for one thread at a time

// Either a closed class, or states that are left for good sooner or later. These get one more
// state, the hub, which stands for all the rest and leads back to the start at a total rate of 1.
// The time spent in each state on one passage is then its long-run share over the hub's.
struct Part {
  Chain chain;
  State members = 0;  // their count, and the number of the hub
  // The members' numbers in the chain, and for each state of the chain its number here. Both are
  // empty if the members are the chain's first states.
  std::span<const State> to_chain;
  std::span<const State> from_chain;
  Start restart;  // the hub's transitions; empty for a closed class
  // If any are given, only sums with these weights, by state of the chain, need be accurate.
  std::span<const std::span<const double>> wanted;

  [[nodiscard]] bool has_hub() const { return !restart.empty(); }
  [[nodiscard]] State size() const { return members + (has_hub() ? 1 : 0); }
  [[nodiscard]] State in_chain(State member) const {
    return to_chain.empty() ? member : to_chain[member];
  }

  [[nodiscard]] bool holds(State state) const {
    return (from_chain.empty() ? state : from_chain[state]) < members;
  }

  [[nodiscard]] std::uint64_t transitions() const {
    if (to_chain.empty()) return chain.row_starts[members] + restart.size();
    std::uint64_t count = restart.size();
    for (const State state : to_chain) {
      count += chain.row_starts[state + 1] - chain.row_starts[state];
    }
    return count;
  }

  // Calls visit(target, rate). The hub may come several times, and anywhere in the row.
  template <class Visit>
  void for_each_transition(State source, Visit visit) const {
    if (source == members) {
      for (const auto& [target, rate] : restart) visit(target, rate);
      return;
    }
    const State row = in_chain(source);
    const std::uint64_t end = chain.row_starts[row + 1];
    if (from_chain.empty()) {
      const State hub = members;
      for (auto e = chain.row_starts[row]; e < end; ++e) {
        visit(std::min(chain.targets[e], hub), chain.rates[e]);
      }
    } else {
      for (auto e = chain.row_starts[row]; e < end; ++e) {
        visit(from_chain[chain.targets[e]], chain.rates[e]);
      }
    }
  }
};

// The solution of a part's balance equations, scaled so that the hub has 1 or, without a hub, the
// sum is 1. Each true value is within error_of() of the one given.
struct Shares {
  std::vector<Real> values;
  double error = kUnbounded;
  Real slack = 0;
  Method method = Method::Auto;
  // Each value's own relative error, if they differ. `error` is then that of what is wanted.
  std::vector<float> errors;

  [[nodiscard]] Real error_of(State member) const {
    if (error == kUnbounded) return kUnbounded;
    return ((errors.empty() ? error : errors[member]) * values[member]) + slack;
  }
};

// Scales positive values in that way.
inline void scale_shares(const Part& part, std::vector<Real>& values) {
  Real unit = 0;
  if (part.has_hub()) {
    unit = values.back();
  } else {
    for (const Real value : values) unit += value;
  }
  for (Real& value : values) value /= unit;
}

}  // namespace sam::ctmc::steady_state
