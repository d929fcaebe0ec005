// The shape and the rates of state graphs.
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>

#include <numeric>

#include "compiler/explore/rerate.hpp"
#include "tests/explore/graphs.hpp"
#include "tests/support/close.hpp"

namespace sam::test {
namespace {

TEST_CASE("states are numbered breadth-first in file order, with merged failures last") {
  const Explored explored(R"(
    state a : 0..2 = 0  state b : 0..2 = 0
    event up_b rate 2 -> b := b + 1
    event up_a { rate 1 -> a := a + 1  rate 0.5 -> a := a + 1  rate 9 -> skip  rate 0 -> a := 7 }
    failure never: a > 2  failure wide: b = 2  failure a = 2)");
  const StateGraph& graph = explored.graph;
  REQUIRE_EQ(graph.size(), 6);
  CHECK_EQ(explored.state(1), "(a = 0, b = 1)");
  CHECK_EQ(explored.state(2), "(a = 1, b = 0)");
  CHECK_EQ(graph.merged[0].name, "wide");
  CHECK_EQ(graph.merged_state(2), 5);
  CHECK_FALSE(graph.merged_state(0));
  CHECK_EQ(graph.transitions, 8);
  CHECK_EQ(explored.rate(0, 2), 1.5);
  CHECK_EQ(explored.rate(3, 4), 2);
  CHECK_EQ(explored.rate(3, 5), 1.5);
}

TEST_CASE("long rows add up their rates as short ones do") {
  const Explored explored(
      "state x : 0..9 = 0  event e[i in 1..100] when x = 0 rate i -> x := i mod 10");
  CHECK_EQ(explored.graph.transitions, 9);
  for (StateId target = 1; target <= 9; ++target)
    CHECK_EQ(explored.rate(0, target), 450 + (10 * target));
}

TEST_CASE("immediate cycles are solved without losing a rare way out") {
  // Each round leaves with 1e-18 to x = 3 and 3e-18 to x = 4.
  const Explored explored(R"(
    state x : 0..4 = 0
    event go when x = 0 rate 8 -> x := 1
    event on when x = 1 { immediate -> x := 2  immediate weight 1e-18 -> x := 3  immediate priority -1 -> x := 0 }
    event back when x = 2 immediate { prob 3e-18 -> x := 4  otherwise -> x := 1 })",
                          {.counted = {2}});
  REQUIRE_EQ(explored.graph.size(), 3);
  CHECK_CLOSE(explored.rate(0, 1), 2, 1e-14);
  CHECK_CLOSE(explored.rate(0, 2), 6, 1e-14);
  CHECK_CLOSE(explored.graph.firing_rates[0][0], 8 / 4e-18, 1e-14);
}

TEST_CASE("a vanishing start becomes a distribution") {
  const Explored explored(R"(
    state x : 0..3 = 0
    event toss when x = 0 immediate { prob 0.2 -> x := 1  prob 0.1 -> x := 2  prob 0.2 -> x := 3  otherwise -> skip }
    failure x <> 1)");
  REQUIRE_EQ(explored.graph.start.size(), 2);
  CHECK_CLOSE(explored.graph.start[0].second, 0.4, 1e-15);
  CHECK_CLOSE(explored.graph.start[1].second, 0.6, 1e-15);
  CHECK_CLOSE(explored.graph.start_firings[0].second, 2, 1e-15);
}

TEST_CASE("a rate in t leads nowhere where a factor is 0, and states share its profile") {
  const Explored explored("state n : 0..2 = 2  event e rate n * t ^ -0.5 / (1 + t) -> n := n - 1");
  const StateGraph& graph = explored.graph;
  REQUIRE_EQ(graph.moves.size(), 2);
  CHECK_EQ(graph.transitions, 2);
  CHECK(graph.targets.empty());
  CHECK_EQ(graph.moves[0].profile, graph.moves[1].profile);
  const double at_four =
      graph.terms.evaluate(*graph.moves[0].profile, [](const Term&) { return 4.0; });
  CHECK_CLOSE(graph.moves[0].weight * at_four, 0.2, 1e-15);
}

TEST_CASE("an 'at' rule fires once") {
  const Explored explored(R"(
    state phase : 1..3 = 1  state up = true
    event second at 20 -> phase := phase + 1
    event first at 10 -> phase := phase + 1
    event fail when up rate phase -> up := false)");
  CHECK_EQ(explored.graph.size(), 6);
}

TEST_CASE("restarts are kept through immediate rules") {
  const Explored explored(R"(
    state x : 0..1 = 0
    event wear[i in 1..2] after fixed(5) -> x := 1
    event renew when x = 1 immediate { prob 0.25 -> x := 0; restart wear[2]  otherwise -> x := 0 })");
  const StateGraph& graph = explored.graph;
  REQUIRE_EQ(graph.moves.size(), 4);
  CHECK_EQ(graph.moves[0].weight, 0.25);
  CHECK_EQ(graph.passages[graph.moves[0].passage].restarted, std::vector<RuleId>{1});
  CHECK(graph.passages[graph.moves[1].passage].restarted.empty());
  CHECK_EQ(graph.firings(explored.model, graph.moves[1], 1), 1);
}

// Also on more threads than the machine has cores.
template <class Work>
auto on_threads(int threads, const Work& work) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
  return tbb::task_arena(threads).execute(work);
}

TEST_CASE("the graph is the same on any number of threads") {
  const std::string text = R"(
    state down[1..15] = false  state alarm = false
    event fail[i in 1..15] when not down[i] rate 1 / i -> down[i] := true; alarm := i > 12
    event repair[i in 1..15] when down[i] rate i -> down[i] := false
    event handle when alarm immediate { prob 0.3 -> alarm := false; down[1] := false  otherwise -> alarm := false }
    failure count(i in 1..15: down[i]) > 8)";
  const auto graph = [&] { return Explored(text, {.counted = {2}}).graph; };
  const StateGraph one = on_threads(1, graph);
  // Half of the 2^15 vectors have at most 7 down, and C(15, 8) have 8.
  CHECK_EQ(one.size(), 16384 + 6435 + 1);
  for (const int threads : {2, 7}) CHECK(same_graph(one, on_threads(threads, graph)));
}

TEST_CASE("wide states are numbered alike on any number of threads") {
  const std::string text = R"(
    state n[1..3] = 0
    event grow[i in 1..3] when n[i] < 29 rate i -> n[i] := n[i] + 1
    event shrink[i in 1..3] when n[i] > 0 rate 1 -> n[i] := n[i] - 1)";
  const auto graph = [&] { return Explored(text).graph; };
  const StateGraph one = on_threads(1, graph);
  CHECK_EQ(one.layout.words(), 2);
  CHECK_EQ(one.size(), 30 * 30 * 30);
  CHECK_EQ(one.transitions, 6 * 29 * 30 * 30);
  CHECK(same_graph(one, on_threads(5, graph)));
}

TEST_CASE("the first of many faults is reported on any number of threads") {
  const std::string text = R"(
    state down[1..16] = false
    event fail[i in 1..16] when not down[i] rate 1 / i -> down[i] := true
    require count(i in 1..16: down[i]) < 7)";
  for (const int threads : {1, 2, 7}) {
    const std::string message =
        on_threads(threads, [&] { return error_of([&] { const Explored explored(text); }); });
    CHECK_CONTAINS(message,
                   "reached by: fail[1], fail[2], fail[3], fail[4], fail[5], fail[6], fail[7]\n");
  }
}

TEST_CASE(
    "an array keeps its contents as it grows into pages of its own, and shrinks out of them") {
  constexpr std::uint64_t kCount = 1'000'000;
  GrowingArray<std::uint64_t> numbers;
  for (std::uint64_t i = 0; i < kCount; ++i) numbers.push_back(i);
  for (const std::uint64_t size : {kCount, kCount / 2, std::uint64_t{10}}) {
    numbers.resize(size);
    numbers.shrink_to_fit();
    CHECK_EQ(std::accumulate(numbers.begin(), numbers.end(), std::uint64_t{0}),
             size * (size - 1) / 2);
  }
}

TEST_CASE("the first states of an endless model can be had alone") {
  const Explored explored("state n = 0  event e rate 1 -> n := n + 1", {.expand_only = 5});
  CHECK_EQ(explored.graph.size(), 6);
  CHECK_EQ(explored.graph.transitions, 5);
}

TEST_CASE("a graph is given new rates only if its shape stays") {
  const std::string text = R"(
    param L = 0.1  param c = 0.9  param k = 3  param back = 0  state n : 0..5 = 0
    event fail rate (5 - n) * L { prob c -> n := n + 1  otherwise -> n := min(5, n + 2) }
    event repair when n > 0 rate back -> n := n - 1
    failure n >= k)";
  const Explored before(text, {.detail = Detail::Moves, .counted = {0}});
  const auto reused = [&](const char* name, const char* value) {
    const Model model =
        model_of(text, {.overrides = {{name, expression_of(value)}}, .default_measures = false});
    const Program program(model);
    const ExploreRequest request{.stops = failure_stops(model), .counted = {0}};
    const auto graph = rerate(program, request, before.model, before.graph);
    if (graph) CHECK(same_graph(*graph, explore(program, request)));
    return graph.has_value();
  };
  CHECK(reused("L", "0.37"));
  CHECK(reused("c", "0.123"));
  CHECK_FALSE(reused("c", "1"));
  CHECK_FALSE(reused("c", "1.5"));
  CHECK_FALSE(reused("back", "1"));
  CHECK_FALSE(reused("k", "4"));
}

}  // namespace
}  // namespace sam::test
