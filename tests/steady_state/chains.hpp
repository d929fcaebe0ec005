// Chains with known answers, and the check that every test makes.
#pragma once

#include <doctest/doctest.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include "runtime/ctmc/steady_state/first_passage.hpp"

namespace sam::ctmc::test {

inline constexpr std::array kEachMethod{Method::Elimination, Method::Iteration,
                                        Method::Aggregation};
inline constexpr std::array kAllMethods{Method::Auto, Method::Elimination, Method::Iteration,
                                        Method::Aggregation};

// The stated error is within the tolerance, and the true one within the stated one.
inline void check_estimate(const Estimate& got, long double want, double tolerance = 1e-6) {
  constexpr double kReferenceError = 1e-16;
  INFO(method_name(got.method), " gave ", got.value, " ± ", got.error, ", expected ", want);
  if (want == 0 || std::isinf(want)) {
    CHECK_EQ(got.value, want);
    CHECK_EQ(got.error, 0);
    return;
  }
  if (std::abs(want) >= kSmallestAccurate) CHECK_LE(got.relative_error(), tolerance);
  CHECK_LE(std::abs(got.value - want), got.error + kReferenceError * std::abs(want));
}

template <class Holds>
StateSet states_where(std::size_t size, Holds holds) {
  StateSet set(size);
  for (State state = 0; state < size; ++state) set[state] = holds(state);
  return set;
}

inline StateSet only(std::size_t size, State state) {
  return states_where(size, [&](State other) { return other == state; });
}

inline std::vector<double> indicator(const StateSet& set) { return {set.begin(), set.end()}; }

inline Estimate mean_time_to(const Chain& chain, const Start& start, const StateSet& target,
                             const Options& options) {
  const std::vector<double> ones(chain.size(), 1);
  return totals_until(chain, start, target, {ones}, options).at(0);
}

inline Estimate reach_probability(const Chain& chain, const Start& start, const StateSet& target,
                                  const Options& options) {
  return first_entry_probabilities(chain, start, {target}, options).at(0);
}

// Steps up from i at up(i), and down from i at down(i).
template <class Up, class Down>
OwnedChain birth_death(State size, Up up, Down down) {
  std::vector<Transition> transitions;
  for (State i = 0; i + 1 < size; ++i) {
    transitions.push_back({i, i + 1, up(i)});
    transitions.push_back({i + 1, i, down(i + 1)});
  }
  return make_chain(size, std::move(transitions));
}

struct Unit {
  double failure;
  double repair;
};

// Bit i of a state is set while unit i is down.
inline OwnedChain independent_units(const std::vector<Unit>& units) {
  OwnedChain chain{{0}, {}, {}};
  const auto add = [&](State target, double rate) {
    chain.targets.push_back(target);
    chain.rates.push_back(rate);
  };
  for (State state = 0; state < (1U << units.size()); ++state) {
    for (std::size_t i = units.size(); i-- > 0;) {
      if ((state >> i & 1) != 0) add(state ^ (1U << i), units[i].repair);
    }
    for (std::size_t i = 0; i < units.size(); ++i) {
      if ((state >> i & 1) == 0) add(state ^ (1U << i), units[i].failure);
    }
    chain.row_starts.push_back(chain.targets.size());
  }
  return chain;
}

// The long-run probability that at least `least` units are down.
inline long double at_least_down(const std::vector<Unit>& units, std::size_t least) {
  std::vector<long double> exactly(units.size() + 1);
  exactly[0] = 1;
  for (const Unit& unit : units) {
    const long double total = static_cast<long double>(unit.failure) + unit.repair;
    for (std::size_t k = exactly.size(); k-- > 0;) {
      exactly[k] = (exactly[k] * unit.repair + (k > 0 ? exactly[k - 1] * unit.failure : 0)) / total;
    }
  }
  long double sum = 0;
  for (std::size_t k = least; k < exactly.size(); ++k) sum += exactly[k];
  return sum;
}

inline Estimate long_run_probability(const OwnedChain& chain, const StateSet& set,
                                     const Options& options, State start = 0) {
  return long_run_means(chain.view(), {{start, 1}}, {indicator(set)}, options).at(0);
}

inline Estimate units_down(const std::vector<Unit>& units, int least, const Options& options) {
  const auto failed = [&](State state) { return std::popcount(state) >= least; };
  return long_run_probability(independent_units(units), states_where(1U << units.size(), failed),
                              options);
}

}  // namespace sam::ctmc::test
