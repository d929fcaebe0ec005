// Seeded metamorphic properties: rewritings of a model that must leave every measure as it was.
#include <fmt/format.h>

#include <array>
#include <random>

#include "tests/process/solved.hpp"
#include "tests/support/runs.hpp"

namespace sam::test {
namespace {

enum class Timing : std::uint8_t {
  Constant,
  InTime,
  Calendar,
  CalendarInTime,
  Erlang,
  Regenerative
};
constexpr unsigned kTimings = 6;

// Every time has its unit, and every measure is a plain number.
constexpr const char* kMeasures = R"(
  measure lasts = reliability(2.1 h)      measure fails = unreliability(0.3 h)
  measure mean_time = mttf() / 1 h        measure median = life(0.55) / 1 h
  measure danger = hazard(1.1 h) * 1 h    measure down = unavailability()
  measure cycle = mtbf() / 1 h            measure at_time = mean(s, 1.6 h)
  measure earned = total(s - 1.7, 3.1 h) / 1 h
  measure stops = failures(2.6 h)         measure first = reach_before(s = 2, s = 3)
  measure often = frequency(next0) * 1 h
)";

// A model on s : 0..4 in which the rule `next1` is left to be written.
class RandomRules {
 public:
  explicit RandomRules(unsigned seed)
      : timing(static_cast<Timing>(seed % kTimings)), engine_(seed) {
    rules_ = "state s : 0..4 = 0\nfailure s = 3\n";
    rules_ += fmt::format(
        "event pass when s = 4 immediate {{ prob 0.4 -> s := {} otherwise -> s := {} }}\n", pick(4),
        pick(4));
    for (const int s : {0, 2, 3}) {
      rules_ += fmt::format("event next{0} when s = {0} rate {1} per h -> s := {2}\n", s, number(),
                            (s + 1) % 4);
    }
    if (timing == Timing::InTime || timing == Timing::CalendarInTime) {
      const std::array profiles{"min(t / 1 h, 2)", "t / (t + 1 h)",
                                "(if t < 1.25 h then 3 else 0.5)"};
      rules_ += fmt::format("event aged when s = {} rate {} per h * {} {}\n", pick(3), number(),
                            profiles.at(pick(3)), outcome());
    }
    if (timing == Timing::Calendar || timing == Timing::CalendarInTime) {
      rules_ += fmt::format("event visit when s <> {} every {} h from {} h {}\n", pick(4), number(),
                            number() - 0.25, outcome());
      rules_ += fmt::format("event once at {} h {}\n", number(), outcome());
    }
    if (timing == Timing::Erlang) {
      rules_ += fmt::format("event timer when s <> {} after erlang(3, {} h) {}\n", pick(4),
                            number(), outcome());
    }
    if (timing == Timing::Regenerative) {
      const std::array laws{"fixed({} h)", "weibull(2, {} h)", "lognormal({} h, 0.5)",
                            "uniform(0.1 h, {} h)"};
      const std::string law = fmt::format(fmt::runtime(laws.at(pick(4))), number());
      rules_ += fmt::format("event timer when s < {} after {} {}\n", 1 + pick(3), law, outcome());
    }
    rate = number();
  }

  [[nodiscard]] std::string text(const std::string& timing_of_next1) const {
    return fmt::format("{}event next1 when s = 1 {} -> s := 2\n{}", rules_, timing_of_next1,
                       kMeasures);
  }
  [[nodiscard]] std::string text() const { return text(fmt::format("rate {} per h", rate)); }
  unsigned pick(unsigned count) { return engine_() % count; }
  // Round, so that instants often coincide.
  double number() { return (1 + pick(8)) / 4.0; }

  Timing timing;
  double rate = 0;

 private:
  std::string outcome() {
    if (pick(2) == 0) return fmt::format("-> s := {}", pick(5));
    return fmt::format("{{ prob 0.3 -> s := {} otherwise -> skip }}", pick(5));
  }

  std::mt19937 engine_;
  std::string rules_;
};

struct Rewriting {
  std::string text;
  bool may_overlap = false;  // a general clock then runs beside another clock, or beside t
};

Rewriting rewritten(RandomRules& model, unsigned kind) {
  const bool general = model.timing == Timing::Regenerative;
  const std::array clocks{fmt::format("every {} h", model.number()),
                          fmt::format("at {} h", model.number()),
                          fmt::format("after erlang(2, {} h)", model.number()),
                          fmt::format("after weibull(2, {} h)", model.number())};
  const std::array ones{"max(1, 1 - t / 1 h)", "(t + 1 h) / (t + 1 h)",
                        "(if t < 0.7 h then 1 else 1 + 0 * t)"};
  switch (kind) {
    case 0: return {model.text() + "event idle " + clocks.at(model.pick(4)) + " -> skip"};
    case 1:
      return {model.text() + "state odd = false  event tick " + clocks.at(model.pick(3)) +
                  " -> odd := not odd",
              general};
    case 2:
      return {model.text(fmt::format("rate {} per h * {}", model.rate, ones.at(model.pick(3)))),
              general};
    case 3: return {model.text(fmt::format("after erlang(1, 1 / ({} per h))", model.rate))};
    default: return {model.text() + (model.pick(2) == 0 ? "timeunit s" : "timeunit y")};
  }
}

TEST_CASE("property: a rewriting that means the same gives the same") {
  int compared = 0;
  const auto runs = static_cast<unsigned>(costly_property_runs(60));
  for (unsigned seed = 0; seed < runs; ++seed) {
    RandomRules model(seed);
    const Results want = solved(model.text());
    INFO("seed ", seed, "\n", model.text(), render(want.refusals));
    CHECK(want.refusals.empty());
    for (unsigned kind = 0; kind < 5; ++kind) {
      const Rewriting other = rewritten(model, kind);
      const Results got = solved(other.text);
      INFO(other.text, render(got.refusals));
      for (const Diagnostic& refusal : got.refusals) {
        const auto says = [&](const char* words) {
          return refusal.message.find(words) != std::string::npos;
        };
        // A counter that is in step with a calendar makes several closed classes.
        const bool in_step = kind == 1 && model.timing == Timing::CalendarInTime;
        CHECK(((other.may_overlap && says("overlaps with")) ||
               (in_step && says("level off too slowly"))));
      }
      for (std::size_t m = 0; m < want.measures.size(); ++m) {
        const Value& a = want.measures[m].values.front();
        const Value& b = got.measures[m].values.front();
        if (std::isnan(a.value) || (std::isnan(b.value) && !got.refusals.empty())) continue;
        INFO(want.measures[m].name);
        CHECK_CLOSE(b.value, a.value, a.error + b.error + 1e-13);
        ++compared;
      }
    }
  }
  CHECK(compared > 50 * runs);
}

}  // namespace
}  // namespace sam::test
