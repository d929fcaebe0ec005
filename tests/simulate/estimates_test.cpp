// What the simulator estimates, against closed forms.
#include <numbers>

#include "tests/simulate/simulated.hpp"
#include "tests/support/close.hpp"

namespace sam::test {
namespace {

TEST_CASE("every measure function is estimated, with clocks or without") {
  const double down = 0.2 * -std::expm1(-2.5);
  const double time_down = 1 - (2 * down);
  const std::string with_clock = std::string(kRepairedUnit) + "\nevent idle every 3 -> skip";
  for (const std::string& model : {std::string(kRepairedUnit), with_clock}) {
    for (const auto& [measure, want] : std::initializer_list<std::pair<const char*, double>>{
             {"reliability(5)", std::exp(-0.5)},
             {"unreliability(5)", -std::expm1(-0.5)},
             {"mttf()", 10},
             {"hazard(5)", 0.1},
             {"life(0.5)", 10 * std::numbers::ln2},
             {"availability(5)", 1 - down},
             {"unavailability()", 0.2},
             {"availability()", 0.8},
             {"mtbf()", 12.5},
             {"mut()", 10},
             {"mdt()", 2.5},
             {"failures(5)", 0.1 * (5 - time_down)},
             {"probability(not up, 5)", down},
             {"mean(3 * up - 4)", -1.6},
             {"total(not up, 5)", time_down},
             {"average(up, 5)", 1 - (time_down / 5)},
             {"reach(not up, 5)", -std::expm1(-0.5)},
             {"time_to(not up)", 10},
             {"total_until(2, not up)", 20},
             {"stays(up, 5)", std::exp(-0.5)},
             {"firings(mend, 5)", 0.4 * time_down},
             {"frequency(mend)", 0.08},
             {"entries(up, 5)", 0.4 * time_down},
             {"entries(not up)", 0.08},
             {"duration(up)", 10},
             {"stays(up, 5, 8)", (1 - down) * std::exp(-0.3)},
             {"1 - stays(up, 5, 8)", 1 - ((1 - down) * std::exp(-0.3))},
             {"exceeds(not up, 5, 0)", -std::expm1(-0.5)},
             {"exceeds(2 * up, 5, 9.9999)", std::exp(-0.5)},
             {"reliability(mttf())", std::exp(-1.0)},
             {"mut() / (mut() + mdt())", 0.8},
             {"total(up * exp(-t), 25)", 0.8 + (0.2 / 1.5)}}) {
      check_estimate(model, measure, want, {.runs = 2000});
    }
  }
}

TEST_CASE("importance is estimated from joint probabilities") {
  const std::string model = R"(state down[1..3] = false
    event fail[i in 1..3] when not down[i] rate ln(2) -> down[i] := true
    failure count(down) >= 2)";
  check_estimate(model, "birnbaum(down[1], 1)", 0.5);
  check_estimate(model, "raw(down[1], 1)", 1.5);
}

TEST_CASE("a peak is refused, and a negative x of exceeds is an error") {
  CHECK_CONTAINS(render(simulated(kRepairedUnit, "peak(unavailability(t), 5)").refusals),
                 "cannot find a peak");
  CHECK_CONTAINS(error_of([] { simulated(kRepairedUnit, "exceeds(up - 1, 5, 1)"); }),
                 "is -1, which is negative");
}

TEST_CASE("the bound of exceeds is not passed by rounding") {
  const std::string model =
      "state on = false event flip every 0.1 -> on := not on event e rate 1 -> skip measure n = "
      "firings(e, 1)";
  CHECK_EQ(simulated(model, "exceeds(on, 3, 1.5)").measures.back().values[0].value, 0);
  CHECK_EQ(simulated(model, "exceeds(on, 3, 1.4999)").measures.back().values[0].value, 1);
}

TEST_CASE("a rate and an integrand whose terms cancel are sampled with all their digits") {
  const auto unit = [](const std::string& rate) {
    return "state up = true failure not up event fail when up rate " + rate + " -> up := false";
  };
  check_estimate(unit("1e20 * (1 - exp(-1e-20 * t))"), "reliability(1)", std::exp(-0.5),
                 {.runs = 1000});
  check_estimate(unit("1 - exp(-1e-20 * up)"), "mttf()", 1e20);
  check_estimate(unit("0"), "total(1 - cos(1e-10 * t), 3)", 4.5e-20, {.runs = 10});
}

TEST_CASE("the longest history is not taken for life(0)") {
  CHECK_CONTAINS(render(simulated(kRepairedUnit, "life(0)", {.runs = 100}).refusals),
                 "when R falls to 0");
}

TEST_CASE("each distribution has its mean and its median") {
  for (const auto& [law, mean, median] :
       std::initializer_list<std::tuple<const char*, double, double>>{
           {"fixed(3)", 3, 3},
           {"uniform(1, 4)", 2.5, 2.5},
           {"erlang(2, 2)", 2, 1.678346990016661},
           {"gamma(0.5, 1)", 1, 0.454936423119573},
           {"lognormal(2, 0.5)", 2 * std::exp(0.125), 2},
           {"weibull(2, 3)", 3 * std::tgamma(1.5), 3 * std::sqrt(std::numbers::ln2)}}) {
    const std::string model =
        std::string("state up = true\nfailure not up\nevent fail when up after ") + law +
        " -> up := false";
    check_estimate(model, "mttf()", mean);
    check_estimate(model, "life(0.5)", median);
  }
}

TEST_CASE("clocks pause, restart, overlap and are forgotten") {
  check_estimate(R"(state running = true  state broken = false
    event shift every 100 -> running := not running
    event wear when not broken after weibull(3, 1000) while running -> broken := true
    failure broken)",
                 "unreliability(2000)", -std::expm1(-1.0));
  const std::string timeout =
      "state done = false\nfailure done\nevent ends when not done after fixed(1) -> done := true\n";
  check_estimate(timeout + "event poke rate 1 -> restart ends", "mttf()", std::numbers::e - 1);
  check_estimate(timeout + "event poke rate 1 -> skip", "mttf()", 1);
  const std::string pair = R"(state ok[1..2] : bool = true
    event fail[i in 1..2] when ok[i] after weibull(2, 1) -> ok[i] := false
    failure not ok[1] and not ok[2])";
  check_estimate(pair, "unreliability(1)", std::pow(std::expm1(-1.0), 2));
  check_estimate(pair, "hazard(1)", 4 * -std::expm1(-1.0) / (2 - std::exp(-1.0)));
}

TEST_CASE("a model without chance gives exact values, at the same instants as solve") {
  const std::string model = R"(state n = 0  state up = true
    event tick every 6 min -> n := n + 1
    event hit after fixed(0.3) -> up := false
    event mend at 0.3 -> up := true
    failure not up)";
  for (const auto& [measure, want] : {std::pair{"mean(n, 0.3)", 3},
                                      {"availability(0.3)", 1},
                                      {"failures(0.3)", 1},
                                      {"reliability(0.3)", 0}}) {
    const Results results = simulated(model, measure);
    CHECK_EQ(results.measures[0].values[0].value, want);
    CHECK_EQ(results.measures[0].values[0].error, 0);
    CHECK(results.warnings.empty());
  }
}

TEST_CASE("rates in t are followed through a short pulse and a pole") {
  const std::string unit = "state up = true\nfailure not up\nevent fail when up rate ";
  check_estimate(unit + "if t >= 5000 and t < 5000.001 then 500 else 0 -> up := false",
                 "reliability(1e4)", std::exp(-0.5));
  check_estimate(unit + "0.5 / sqrt(t) -> up := false", "mttf()", 2);
  check_estimate(unit + "exp(-t) -> up := false", "reach(failure)", -std::expm1(-1.0));
  CHECK_CONTAINS(
      error_of([&] { simulated(unit + "1e-9 * (1 - t) -> up := false", "reliability(2)"); }),
      "rate");
}

TEST_CASE("a rate or a probability that is invalid for a moment is an error") {
  const auto error_with = [](const std::string& rule, const char* measure) {
    const std::string model = "state up = true\nfailure not up\nevent fail when up rate " + rule;
    return error_of([&] { simulated(model, measure, {.runs = 10}); });
  };
  CHECK_CONTAINS(error_with("0.01 - 2 * exp(-((t - 3.3) / 1e-4)^2) -> up := false", "stays(up, 9)"),
                 "the rate of 'fail' is -");
  CHECK_CONTAINS(error_with("1e-9 * (1 - t) -> up := false", "mttf()"), "the rate of 'fail' is -");
  CHECK_CONTAINS(
      error_with("0.01 { prob 1 + (t > 3 and t < 3.001) -> up := false }", "stays(up, 9)"),
      "outside 0..1");
}

TEST_CASE("an integrand keeps a narrow peak, and a pole at 0") {
  const auto total = [](const std::string& x) {
    return simulated("", "total(" + x + ", 9)", {.runs = 2}).measures[0].values[0].value;
  };
  CHECK_CLOSE(total("1 + 100 * exp(-((t - 3.3) / 1e-3)^2)"),
              9 + (0.1 * std::sqrt(std::numbers::pi)), 1e-6);
  CHECK_CLOSE(total("t^-0.9"), 10 * std::pow(9, 0.1), 1e-6);
}

TEST_CASE("immediate rules go by priority and weight, and may cycle") {
  const std::string model = R"(state s : 0..3 = 0
    event one when s = 0 immediate weight 1 priority 1 -> s := 1
    event two when s = 0 immediate weight 3 priority 1 -> s := 2
    event low when s = 0 immediate weight 100 -> s := 3)";
  check_estimate(model, "probability(s = 1, 0)", 0.25);
  check_estimate(
      "state s = false\nevent again when not s immediate { prob 1e-9 -> s := true otherwise -> "
      "skip }",
      "firings(again, 1)", 1e9, {.runs = 10}, 1);
  CHECK_CONTAINS(error_of([] {
                   simulated("state s = false\nevent spin immediate -> s := not s", "mean(s, 1)");
                 }),
                 "for ever");
}

TEST_CASE("an unbounded model needs no graph") {
  const std::string queue = "state n = 0\nevent come rate 1 -> n := n + 1\nevent go when n > 0 ";
  check_estimate(queue + "rate 2 -> n := n - 1", "mean(n)", 1, {.runs = 20'000});
  check_estimate(queue + "after fixed(0.5) -> n := n - 1", "mean(n)", 0.75, {.runs = 1000});
  CHECK_CONTAINS(
      render(simulated(queue + "after fixed(2) -> n := n - 1", "mean(n)", {.runs = 100}).refusals),
      "still drifts");
}

TEST_CASE("closed classes are weighed, and a target out of reach takes for ever") {
  const std::string model = R"(state fate : 0..2 = 0  state up = true
    event decide when fate = 0 rate 1 { prob 0.3 -> fate := 1 otherwise -> fate := 2 }
    event flip when fate = 1 rate 1 -> up := not up)";
  check_estimate(model, "probability(not up)", 0.15);
  check_estimate(model, "reach(fate = 2)", 0.7);
  check_estimate(model, "reach_before(fate = 2, fate = 1)", 0.7);
  check_estimate(model, "time_to(fate = 2)", INFINITY);
}

TEST_CASE("a change of regime that is too slow to sample is refused") {
  const Results results = simulated(R"(state slow = false  state fast = false
    event drift rate 1e-9 -> slow := not slow
    event flip rate 100 -> fast := not fast)",
                                    "probability(slow)");
  CHECK_CONTAINS(render(results.refusals), "'drift' is too slow");
}

TEST_CASE("cycles that nearly all agree do not narrow the interval") {
  check_estimate(R"(state busy = false  state up = true
    event work rate if busy then 1 else 10 -> busy := not busy
    event fail when up rate 1e-4 -> up := false
    event mend when not up rate 0.05 -> up := true)",
                 "probability(busy and up)", 10 / 11.022);
}

TEST_CASE("a fast rule that changes nothing costs nothing") {
  check_estimate(R"(state up : 0..2 = 2
    event fail rate up * 0.5 -> up := up - 1
    event idle rate 1e6 -> skip
    failure up = 0)",
                 "mttf() + reliability(2)", 4 - std::pow(std::expm1(-1.0), 2));
}

TEST_CASE("importance sampling reaches rare failures") {
  const double mttf = (1 / 6e-18) + (2 / 3e-12) + (11 / 6e-6);
  check_estimate(kRareTriple, "mttf()", mttf, {.runs = 20'000}, 0.05);
  check_estimate(kRareTriple, "unavailability()", 6e-18);
  check_estimate(kRareTriple, "mtbf()", mttf);
  check_estimate(kRareTriple, "unreliability(1e-3)", 1e-27 * 0.9995);
  check_estimate(kRareTriple, "unreliability(1000)", 998 / mttf);
  check_estimate(kRareTriple, "reliability(1e17)", std::exp(-1e17 / mttf));
  check_estimate(kRareTriple, "life(0.9)", -mttf * std::log(0.9));
  CHECK_EQ(simulated(kRareTriple, "mttf()").measures[0].method, "importance sampling");
}

TEST_CASE("an event never seen gives an upper bound and a warning") {
  for (const char* measure : {"unreliability(10)", "failures(10)", "average(failure, 10)"}) {
    const Results results =
        simulated(kRareTriple, measure, {.runs = 1000, .sampling = Sampling::Plain});
    const Value& value = results.measures[0].values[0];
    CHECK_EQ(value.value, 0);
    CHECK_CLOSE(value.high.value(), 1 - std::pow(0.025, 0.001), 1e-9);
    CHECK(std::isinf(value.error));
    CHECK_CONTAINS(render(results.warnings), "never seen in 1000 runs");
  }
}

TEST_CASE("runs are added until the tolerance is met, or it is refused") {
  check_estimate(kRepairedUnit, "mttf()", 10, {.tolerance = 0.007}, 0.007);
  const Results capped = simulated(kRepairedUnit, "mttf()", {.runs = 1000, .tolerance = 0.007});
  CHECK(std::isnan(capped.measures[0].values[0].value));
  CHECK_CONTAINS(render(capped.refusals), "misses --tolerance 0.007");
}

TEST_CASE("long histories get fewer runs, unless the number is asked for") {
  // 160 events a history.
  const Model model = model_of(std::string(kRepairedUnit) + "\nmeasure A = availability(1000)");
  const Simulation cut = simulate(model, {.event_budget = 1e5});
  CHECK_GE(cut.runs, 500);
  CHECK_LE(cut.runs, 700);
  CHECK(nearly_covers(cut.results.measures[0].values[0], 0.8));
  CHECK_CONTAINS(render(cut.results.warnings), "so only");
  CHECK_EQ(simulate(model, {.event_budget = 1}).runs, 200);
  CHECK_EQ(simulate(model, {.runs = 1000, .event_budget = 1}).runs, 1000);
}

TEST_CASE("a rate needs no value before its rule applies") {
  const std::string model = R"(state up = true  state on = false  failure not up
    event fail when up and on rate sqrt(t - 10) -> up := false
    )";
  check_estimate(model + "event go at 10 -> on := true", "reliability(11)", std::exp(-2.0 / 3));
  CHECK_CONTAINS(error_of([&] { simulated(model + "event go at 9 -> on := true", "mttf()"); }),
                 "undefined");
}

TEST_CASE("a fault names its state, and an endless history is refused") {
  CHECK_CONTAINS(error_of([] {
                   simulated("state n : 0..2 = 0\nevent up rate 1 -> n := n + 1", "mean(n, 100)");
                 }),
                 "in state (n = 2), reached by: up, up");
  const Results results = simulated(kRepairedUnit, "availability(1e9)", {.max_events = 1000});
  CHECK_CONTAINS(render(results.refusals), "has not ended after 1000 events");
}

}  // namespace
}  // namespace sam::test
