// Each cycle is run as a plain iteration, on a chain where sweeps alone get nowhere.
#include "runtime/ctmc/multilevel/hierarchy.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "runtime/ctmc/multilevel/preconditioner.hpp"
#include "runtime/ctmc/steady_state/irreducible_chain.hpp"
#include "tests/steady_state/chains.hpp"
#include "tests/support/close.hpp"

namespace sam::ctmc::multilevel {
namespace {

// Each unit is a thousand times as slow as the one before. Unit i is down with probability 1/(i+3).
struct StiffUnits {
  static constexpr State kUnits = 4;
  static constexpr State kSize = 1U << kUnits;

  StiffUnits() {
    std::vector<test::Unit> units;
    for (State i = 0; i < kUnits; ++i) {
      units.push_back({std::pow(1e3, -1.0 * i), (i + 2) * std::pow(1e3, -1.0 * i)});
      for (State state = 0; state < kSize; ++state) {
        stationary[state] *= ((state >> i & 1) != 0 ? 1.0 : i + 2.0) / (i + 3);
      }
    }
    chain = test::independent_units(units);
  }

  [[nodiscard]] steady_state::IrreducibleChain graph() const { return {chain.view(), kSize}; }

  OwnedChain chain;
  std::vector<double> stationary = std::vector<double>(kSize, 1);
};

TEST_CASE("aggregates follow the fastest unit, and their rates are the flows between them") {
  const StiffUnits units;
  Hierarchy<double> hierarchy;
  hierarchy.build(units.graph(), units.stationary);
  const Level<double>& level = hierarchy.first();
  for (State i = 0; i < StiffUnits::kSize; ++i) CHECK_EQ(level.aggregates.of_state[i], i / 2);
  const double all_others_up = (3.0 / 4) * (4.0 / 5) * (5.0 / 6);
  CHECK_CLOSE(level.masses[0], all_others_up, 1e-14);
  CHECK_CLOSE(level.exit_rates[0], all_others_up * (1e-3 + 1e-6 + 1e-9), 1e-14);
}

TEST_CASE("multiplicative cycles weigh clusters that only slow rates join") {
  const StiffUnits units;
  // These are right within each pair, and wrong by up to a factor of 8 between pairs.
  std::vector<double> values = units.stationary;
  for (State i = 0; i < values.size(); ++i) values[i] *= 1 + (i >> 1);
  Hierarchy<double> hierarchy;
  for (int cycle = 0; cycle < 5; ++cycle) {
    hierarchy.multiplicative_cycle(units.graph(), values);
    for (State i = 0; i < values.size(); ++i) values[i] *= hierarchy.first().x[i / 2];
  }
  const double total = std::accumulate(values.begin(), values.end(), 0.0);
  for (State i = 0; i < values.size(); ++i)
    CHECK_CLOSE(values[i] / total, units.stationary[i], 1e-9);
}

TEST_CASE("a singular cycle finds the multiple of the weights that each aggregate lacks") {
  const StiffUnits units;
  Hierarchy<double> hierarchy;
  hierarchy.build(units.graph(), units.stationary);
  Level<double>& level = hierarchy.first();
  // Half of the probability is missing wherever the slowest unit is down.
  const auto value_of = [&](State i) { return units.stationary[i] * (i < 8 ? 1 : 0.5); };
  add_net_inflows(units.graph(), 0, StiffUnits::kSize, value_of, level.aggregates, level.b);
  hierarchy.singular_cycle(0);
  for (State k = 0; k < level.size(); ++k) CHECK_CLOSE(1 + level.x[k], k < 4 ? 1 : 1.5, 1e-4);
}

TEST_CASE("the preconditioner is nearly an inverse, for a step of any length") {
  const StiffUnits units;
  const Inflows inflows(units.chain.view());
  Preconditioner preconditioner(inflows);
  for (const double shift : {100.0, 1e-2, 1e-5, 1e-9}) {
    CAPTURE(shift);
    preconditioner.prepare(shift, false, units.stationary);
    // The solution of x (shift I − Q) = shift π is π.
    std::vector<double> x(StiffUnits::kSize);
    std::vector<double> residual(x.size());
    std::vector<double> correction(x.size());
    for (int step = 0; step < 25; ++step) {
      net_flows(units.chain.view(), inflows, x, residual);
      for (State i = 0; i < x.size(); ++i) residual[i] += shift * (units.stationary[i] - x[i]);
      preconditioner.apply(residual, correction);
      for (State i = 0; i < x.size(); ++i) x[i] += correction[i];
    }
    for (State i = 0; i < x.size(); ++i) CHECK_CLOSE(x[i], units.stationary[i], 1e-6);
  }
}

}  // namespace
}  // namespace sam::ctmc::multilevel
