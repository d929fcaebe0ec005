// Lumped graphs against plain ones.
#include <fmt/core.h>

#include <array>
#include <random>

#include "compiler/explore/symmetry.hpp"
#include "tests/explore/graphs.hpp"
#include "tests/support/close.hpp"
#include "tests/support/runs.hpp"

namespace sam::test {
namespace {

// The observed term's mean after each step of the chain, uniformized at one rate for both graphs.
std::vector<double> means_by_step(const Program& program, const StateGraph& graph,
                                  TermId observed) {
  constexpr double kUniformRate = 200;
  const std::vector<double> values = state_values(program, graph, observed);
  std::vector<double> now(graph.size());
  for (const auto& [state, probability] : graph.start) now[state] = probability;
  std::vector<double> means;
  for (int step = 0; step < 8; ++step) {
    std::vector<double> next = now;
    double mean = 0;
    for (StateId source = 0; source < graph.size(); ++source) {
      mean += now[source] * (values[source] + graph.firing_rates[0][source] +
                             (source >= graph.unmerged() ? 100 : 0));
      for (auto i = graph.row_starts[source]; i < graph.row_starts[source + 1]; ++i) {
        const double flow = now[source] * graph.rates[i] / kUniformRate;
        next[source] -= flow;
        next[graph.targets[i]] += flow;
      }
    }
    means.push_back(mean);
    now = next;
  }
  return means;
}

// Each part of the model is written alike for all units, or else with a slight difference.
std::string random_fleet(std::mt19937& random, bool& alike) {
  alike = true;
  const auto part = [&](std::array<const char*, 2> even, const char* uneven) {
    const bool breaks = random() % 8 == 0;
    alike = alike && !breaks;
    return breaks ? uneven : even[random() % 2];
  };
  std::string text = fmt::format("state u[1..4] : 0..2 = {}  state spare[1..4] = true\n",
                                 random() % 2 == 0 ? "0" : "[0, 1, 0, 0]");
  text += "let down = count(i in 1..4: u[i] = 2)\n";
  text += fmt::format("event wear[i in 1..4] when u[i] < 2 rate {} -> u[i] := u[i] + 1\n",
                      part({"1 + u[i]", "[2, 2, 2, 2][i]"}, "[2, 2, 2, 2.000001][i]"));
  text +=
      fmt::format("event swap[i in 1..4] when u[i] = 2 and {} -> u[i] := 0; spare[i] := false\n",
                  part({"spare[i] rate 3 / down", "spare[i] immediate"}, "spare[i] rate 3 + u[1]"));
  text += fmt::format(
      "event lend[i in 1..4, j in 1..4] when {} and spare[i] and not spare[j] rate 0.5 "
      "-> (spare[i], spare[j]) := (false, true)\n",
      part({"i <> j", "u[j] > u[i]"}, "j = i mod 4 + 1"));
  text += fmt::format("failure {}\n",
                      part({"down > 2", "u[1] + u[3] + u[2] + u[4] > 6"}, "u[1] + u[2] = 4"));
  return text + fmt::format("measure x = mean({})", part({"1 + down", "1 + max(u)"}, "1 + u[4]"));
}

TEST_CASE("like units are lumped without changing any result, and nearly like ones are not") {
  std::mt19937 random(3);
  for (int run = 0; run < property_runs(60); ++run) {
    bool alike = false;
    const std::string text = random_fleet(random, alike);
    INFO(text);
    const Explored plain(text, {.counted = {0}});
    const TermId observed = plain.model.queries[0].reward.index;
    ExploreRequest request = plain.request;
    request.observed = {observed};
    REQUIRE_EQ(Symmetry::find(plain.program, request).has_value(), alike);
    if (!alike) continue;
    request.use_symmetry = true;
    request.max_states = plain.graph.size() / 2;
    const StateGraph lumped = explore(plain.program, request);
    CHECK_EQ(lumped.symmetric_arrays, std::vector<std::string>{"u", "spare"});
    const auto want = means_by_step(plain.program, plain.graph, observed);
    const auto got = means_by_step(plain.program, lumped, observed);
    for (std::size_t step = 0; step < want.size(); ++step)
      CHECK_CLOSE(got[step], want[step], 1e-12);
  }
}

TEST_CASE("symmetry is used only past the threshold, in each dimension that has it") {
  const auto states = [](int rows) {
    const Explored explored(
        fmt::format("state on[1..{0}, 1..3] = true\n"
                    "event e[r in 1..{0}, c in 1..3] when on[r, c] rate c -> on[r, c] := false",
                    rows),
        {.use_symmetry = true});
    return explored.graph.size();
  };
  CHECK_EQ(states(4), 4096);
  CHECK_EQ(states(5), 792);  // C(8 + 4, 5): five rows, each of eight kinds
}

TEST_CASE("units with clocks are never lumped") {
  const Explored explored(
      "state on[1..3] = true  event e[i in 1..3] when on[i] after fixed(1) -> on[i] := false");
  CHECK_FALSE(Symmetry::find(explored.program, explored.request));
}

}  // namespace
}  // namespace sam::test
