// The bounds are given wrong values on purpose: they must own up to every error put in.
#include <random>

#include "runtime/ctmc/steady_state/residual_bound.hpp"
#include "runtime/ctmc/steady_state/tree_bound.hpp"
#include "tests/steady_state/chains.hpp"

namespace sam::ctmc::steady_state {
namespace {

constexpr State kRungs = 30;

// Rung i has the probability 2^-i.
OwnedChain halving_ladder() {
  return test::birth_death(kRungs, [](State) { return 1.0; }, [](State) { return 2.0; });
}

// The majorant (3/2)^i 2^-i loses more than it receives on every rung.
std::vector<Enclosure<double>> exact_enclosures() {
  std::vector<Enclosure<double>> enclosures{{1, 0}};
  for (State i = 1; i < kRungs; ++i) enclosures.push_back({std::pow(0.5, i), std::pow(0.75, i)});
  return enclosures;
}

TEST_CASE("the residual bound covers errors of any size") {
  const OwnedChain chain = halving_ladder();
  const IrreducibleChain subchain{chain.view(), kRungs};
  std::mt19937 engine(1);
  for (const double size : {0.0, 1e-12, 1e-6, 0.5}) {
    std::vector<Enclosure<double>> enclosures = exact_enclosures();
    for (State i = 1; i < kRungs; ++i) enclosures[i].value *= 1 + (size * (engine() % 101) / 100);
    const double factor = residual_bound<double>(subchain, enclosures, 0).factor;
    CHECK_LT(factor, (30 * size) + 1e-14);
    for (State i = 1; i < kRungs; ++i) {
      CHECK_LE(std::abs(enclosures[i].value - std::pow(0.5, i)), factor * enclosures[i].majorant);
    }
  }
}

TEST_CASE("majorants that are short in one state bound nothing") {
  const OwnedChain chain = halving_ladder();
  for (const double wrong : {0.0, 1e-6, kInfinity, std::nan("")}) {
    std::vector<Enclosure<double>> enclosures = exact_enclosures();
    enclosures[17].majorant = wrong;
    CHECK_EQ(residual_bound<double>({chain.view(), kRungs}, enclosures, 0).factor, kInfinity);
  }
}

TEST_CASE("the tree bound sees clusters that are wrongly weighed, however slow their link") {
  const OwnedChain chain = make_chain(
      4, {{0, 1, 1e6}, {1, 0, 1e6}, {2, 3, 1e6}, {3, 2, 1e6}, {1, 2, 1e-30}, {3, 0, 1e-30}});
  for (const Real off : {0.0L, 1e-9L, 0.1L}) {
    const std::vector<Real> values{1, 1, 1 + off, 1 + off};
    const double error = tree_bound({chain.view(), 4}, values).error;
    CHECK_GE(error, off);
    CHECK_LT(error, (3 * off) + 1e-17);
  }
}

}  // namespace
}  // namespace sam::ctmc::steady_state
