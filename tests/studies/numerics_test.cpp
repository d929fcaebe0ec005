#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/studies/derivative.hpp"
#include "runtime/studies/sampling.hpp"
#include "runtime/studies/study.hpp"
#include "tests/support/close.hpp"
#include "tests/support/models.hpp"

namespace sam::studies {
namespace {

Derivative slope_of(double (*function)(double), double x, double noise = 0) {
  const auto noisy = [&](double z) {
    const double value = function(z);
    return Estimate{value * (1 + (noise * std::sin(1e9 * z))), noise * std::abs(value)};
  };
  return differentiate(noisy, x, 2e-7);
}

void check_slope(const Derivative& slope, double wanted, double tolerance) {
  REQUIRE(slope.kind == Derivative::Kind::Smooth);
  CHECK_LE(std::abs(slope.value - wanted), slope.error);
  CHECK_LE(slope.error, tolerance * std::abs(wanted));
}

}  // namespace

TEST_CASE("a slope lies within its error, with noise too") {
  check_slope(slope_of([](double x) { return std::pow(x, -12); }, 2), -12.0 / 8192, 1e-6);
  check_slope(slope_of([](double x) { return std::exp(x); }, 1, 1e-10), std::exp(1), 1e-6);
  check_slope(slope_of([](double x) { return std::exp(-200 * x); }, 1), -200 * std::exp(-200),
              1e-6);
}

TEST_CASE("a slope at the edge of the valid values comes from one side") {
  check_slope(slope_of([](double x) { return x > 1 ? NAN : 1 / (1e-6 + (1 - x)); }, 1), 1e12, 1e-6);
  check_slope(slope_of([](double x) { return x < 0 ? NAN : 1 / (1e-18 + x); }, 0), -1e36, 1e-6);
}

TEST_CASE("a small scale is not stepped over") {
  const auto stiff = [](double x) -> double { return x < 0 ? NAN : x + (1e-11 * x / (x + 1e-9)); };
  check_slope(slope_of(stiff, 0), 1.01, 1e-6);
}

TEST_CASE("kinks and jumps have no slope") {
  const Derivative kink =
      slope_of([](double x) { return std::max(x * x, 1.001 * x * x - 0.001); }, 1);
  CHECK(kink.kind == Derivative::Kind::Kink);
  CHECK_CLOSE(kink.left, 2, 1e-6);
  CHECK_CLOSE(kink.right, 2.002, 1e-6);
  CHECK(slope_of([](double x) { return x > 3 ? 2.0 : 1.0; }, 3).kind == Derivative::Kind::Jump);
  check_slope(slope_of([](double x) { return x > 3.001 ? 0 : x; }, 3), 1, 1e-6);
}

TEST_CASE("a hypercube has one value in each part") {
  for (const std::size_t runs : {1, 7, 20, 333, 1000}) {
    std::vector<double> column = hypercube_column(runs, 5, 0);
    CHECK(column != hypercube_column(runs, 5, 1));
    std::ranges::sort(column);
    for (std::size_t i = 0; i < runs; ++i) CHECK_EQ(std::floor(column[i] * runs), i);
  }
}

TEST_CASE("a mean's interval holds it 95 times in 100, and is narrower than plain sampling's") {
  constexpr std::size_t kRuns = 210;
  std::vector<std::size_t> runs(kRuns);
  std::iota(runs.begin(), runs.end(), 0);
  int held = 0;
  double widths = 0;
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    std::vector<double> values = hypercube_column(kRuns, seed, 0);
    const std::vector<double> other = hypercube_column(kRuns, seed, 1);
    for (std::size_t i = 0; i < kRuns; ++i) values[i] *= other[i];
    const double width = half_width(values, runs);
    held += std::abs((std::accumulate(values.begin(), values.end(), 0.0) / kRuns) - 0.25) <= width;
    widths += width;
  }
  CHECK_GE(held, 372);
  CHECK_LT(widths / 400, 0.5 * 1.96 * std::sqrt(7.0 / 144 / kRuns));
}

TEST_CASE("a graph is explored again only where it may differ, and gives the same bits") {
  const syntax::Model tree = test::tree_of(R"(
    param n = 3  param a = 0.3  param b = 0.7
    state x : 0..n = 0
    event up when x < n rate a -> x := x + 1
    event down when x > 0 rate b -> x := x - 1
    failure x = n
    measure M = mttf())");
  const Study study(tree, {}, {});
  const auto explorations_for = [&](const std::string& name, const std::vector<double>& values) {
    const std::size_t before = study.graphs().explorations();
    for (const double value : values) {
      const Model model = study.model_at({study.set(name, value)});
      const Results reused = study.solve(model);
      const Results fresh = solve(model);
      CHECK_EQ(reused.measures[0].values[0].value, fresh.measures[0].values[0].value);
      CHECK_EQ(reused.graphs[0].transitions, fresh.graphs[0].transitions);
    }
    return study.graphs().explorations() - before;
  };
  CHECK_EQ(explorations_for("b", {0.11, 0.12}), 2);
  CHECK_EQ(explorations_for("b", {0.13, 0.14, 0.15}), 0);
  CHECK_EQ(explorations_for("b", {0, 0.16}), 1);
  CHECK_EQ(explorations_for("n", {4, 5, 4, 5}), 2);
}

}  // namespace sam::studies
