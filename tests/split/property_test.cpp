// The whole graph is the test of splitting: on random small systems the two must agree.
#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "runtime/measures/solve.hpp"
#include "tests/support/models.hpp"
#include "tests/support/runs.hpp"

namespace sam::test {
namespace {

// The whole graph can be solved only where the groups' timings go together.
enum class Timing { Rates, Permanent, RatesInTime, Calendars, OneClock, ClockAfterTest, Count };

// Group g has the variable xg, from 0 (as new) to 2, and perhaps a helper yg.
class RandomSystem {
 public:
  explicit RandomSystem(unsigned seed)
      : random_(seed),
        timing_(static_cast<Timing>(seed % static_cast<unsigned>(Timing::Count))),
        groups_(2 + pick(2)) {}

  [[nodiscard]] Timing timing() const { return timing_; }

  std::string text() {
    std::string text;
    std::vector<std::string> rules;
    for (int g = 0; g < groups_; ++g) {
      text += fmt::format("state x{} : 0..2 = {}\n", g, pick(8) == 0 ? 1 : 0);
      for (const std::string& rule : rules_of(g))
        rules.push_back(fmt::format(fmt::runtime(rule), g));
    }
    // The order of rules that are due together must not matter to the agreement.
    for (std::size_t i = rules.size(); i > 1; --i) std::swap(rules[i - 1], rules[random_() % i]);
    for (const std::string& rule : rules) text += rule + '\n';
    text += "failure first: " + condition(2) + '\n';
    text += "failure second: " + condition(pick(2)) + '\n';
    text += "let c = " + condition(1) + '\n';
    text +=
        "let y = " + one_of({"x0 + 2 * x1", "4 - x0 - x1", "max(0, 2 * x0 - x1)", "x0 * x1 + c"});
    text += fmt::format("\nparam T = {}\n", one_of({"0.7", "2", "3", "4.5"}));
    std::vector<std::string> measures = {"unavailability(T)",
                                         "availability(T)",
                                         "mean(y, T)",
                                         "average(failure, T)",
                                         "total(y, T)",
                                         "failures(T)",
                                         "entries(c, T)",
                                         "firings(wear0, T)",
                                         "unreliability(T)",
                                         "reach(c, T)",
                                         "hazard(T + 0.1)",
                                         "unreliability(T, second)",
                                         "unavailability()",
                                         "mean(y)",
                                         "entries(c)",
                                         "frequency(wear1)",
                                         "mttf()",
                                         "life(0.4)",
                                         "reach(c)",
                                         "total(y * exp(-t) + c * t, T)",
                                         "reach_before(c, failure, T)",
                                         "reach_before(c, failure)"};
    for (std::size_t i = 0; i < measures.size(); ++i) {
      if (pick(3) == 0) text += fmt::format("measure m{} = {}\n", i, measures[i]);
    }
    return text + "measure last = probability(c, T)\n";
  }

 private:
  int pick(int count) { return static_cast<int>(random_() % count); }
  std::string one_of(const std::vector<std::string>& options) {
    return options[random_() % options.size()];
  }
  std::string rate() { return one_of({"0.05", "0.3", "0.8", "1.5", "4"}); }

  std::string condition(int depth) {
    const int g = pick(groups_);
    switch (depth == 0 ? pick(3) : 2 + pick(6)) {
      case 0: return fmt::format("x{} = 2", g);
      case 1: return fmt::format(fmt::runtime(pick(4) == 0 ? "x{} = 1" : "x{} > 0"), g);
      case 2: return fmt::format("x{} + x{} >= {}", g, (g + 1) % groups_, 2 + pick(3));
      case 3: return fmt::format("abs(x0 - x{}) = 2", groups_ - 1);
      default: break;
    }
    const std::string left = condition(depth - 1);
    const std::string op = one_of({"and", "or"});
    return fmt::format("({} {} {})", left, op, condition(depth - 1));
  }

  // "{0}" stands for the group's number.
  std::vector<std::string> rules_of(int g) {
    std::string wear = "rate " + rate();
    if (timing_ == Timing::RatesInTime) {
      wear +=
          one_of({" * (1 + sin(3 * t))", " * min(t, 2)", " * (if t < 1.3 then 2 else 0.5)", ""});
    }
    if (timing_ == Timing::Calendars && pick(4) == 0) wear = "after erlang(2, 1.5)";
    const bool clocked = timing_ == Timing::OneClock && g == 0;
    const std::string clock = "after " + one_of({"fixed(0.9)", "weibull(2, 1.2)",
                                                 "uniform(0.5, 1.5)", "lognormal(1, 0.5)"});
    const bool wears_by_clock = clocked && pick(2) == 0;
    if (wears_by_clock) wear = clock;
    std::vector<std::string> rules = {"event wear{0} when x{0} < 2 " + wear +
                                      " -> x{0} := x{0} + 1"};
    if (clocked && !wears_by_clock) {
      rules.push_back("event mend{0} when x{0} > 0 " + clock + " -> x{0} := x{0} - 1");
    } else if (timing_ != Timing::Permanent && pick(3) > 0) {
      rules.push_back("event mend{0} when x{0} " + one_of({"= 2", "> 0", "= 1"}) + " rate " +
                      rate() + " -> x{0} := 0");
    }
    if (timing_ == Timing::ClockAfterTest && g == 0) {
      rules.emplace_back("state y{0} = false  event test{0} when x{0} > 0 every 1 -> y{0} := true");
      rules.emplace_back("event done{0} when y{0} after fixed(0.25) -> y{0} := false; x{0} := 0");
    } else if (timing_ == Timing::Calendars || timing_ == Timing::ClockAfterTest) {
      add_calendar(rules);
    } else if (pick(3) == 0) {
      rules.push_back(
          "state y{0} = false  event fate{0} when not y{0} and x{0} < 2 immediate priority " +
          one_of({"0", "1"}) + " {{ prob 0.8 -> y{0} := true  otherwise -> x{0} := x{0} + 1 }}");
    }
    return rules;
  }

  void add_calendar(std::vector<std::string>& rules) {
    const std::string when =
        one_of({"every 1", "every 1.5", "every 1 from 0.5", "every 2 from 0", "at 2"});
    const std::string what = one_of(
        {"-> x{0} := 0", "{{ prob 0.6 -> x{0} := 0  otherwise -> skip }}", "-> x{0} := 2 - x{0}",
         "{{ prob 0.3 -> x{0} := min(2, x{0} + 1)  otherwise -> skip }}"});
    if (pick(5) == 0) {
      rules.emplace_back(
          "state y{0} = false  event turn{0} every 1 -> y{0} := not y{0}; if y{0} {{ x{0} := 0 }}");
    } else {
      rules.push_back("event test{0} " + when + ' ' + what);
    }
  }

  std::mt19937 random_;
  Timing timing_;
  int groups_;
};

TEST_CASE("a split model has the values of its whole graph") {
  SolveOptions whole;
  whole.split = false;
  SolveOptions apart;
  apart.split = true;
  apart.graph_source = [](const Program&,
                          const ExploreRequest&) -> std::shared_ptr<const StateGraph> {
    throw LimitError("the test allows no fall back on the whole graph");
  };
  std::map<Timing, std::array<int, 2>> solved;  // whole, and both ways
  for (int seed = 0; seed < costly_property_runs(120); ++seed) {
    RandomSystem system(seed);
    const std::string text = system.text();
    INFO("seed ", seed, ":\n", text);
    const Model model = model_of(text);
    const Results wanted = solve(model, whole);
    const Results got = solve(model, apart);
    for (std::size_t i = 0; i < model.measures.size(); ++i) {
      const Value a = got.measures[i].values.at(0);
      const Value b = wanted.measures[i].values.at(0);
      if (std::isnan(b.value)) continue;
      ++solved[system.timing()][0];
      if (std::isnan(a.value)) continue;
      ++solved[system.timing()][1];
      INFO(fmt::format("{}: {} ± {:.1e}, whole {} ± {:.1e}", model.measures[i].name, a.value,
                       a.error, b.value, b.error));
      // The errors that they claim must cover their difference.
      CHECK((a.value == b.value || std::abs(a.value - b.value) <=
                                       ((a.error + b.error + 1e-13) * std::abs(b.value)) + 1e-90));
    }
  }
  // A short run has only a model or two of each timing, so its shares scatter more.
  const double least_share = costly_property_runs(120) < 120 ? 0.5 : 2.0 / 3;
  for (const auto& [timing, counts] : solved) {
    INFO("timing ", static_cast<int>(timing), ": ", counts[1], " of ", counts[0]);
    CHECK_GT(counts[1], std::floor(counts[0] * least_share));
  }
}

}  // namespace
}  // namespace sam::test
