#include "runtime/clocks/aperiodic.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/ctmc/steady_state/structure.hpp"

namespace sam::clocks {
namespace {

constexpr Method kWalked = Method::Periodic;
// A walk without a cycle ends when so little is left that no likely lifetime makes it count.
constexpr double kPlayedOut = 1e-30;
// Each state must also have lost this share of its peak, which bounds how long its histories last.
constexpr double kLeastFall = 1e-5;

Profile shifted(const Profile& profile, double by) {
  // Rounding t + by would turn the start of a ramp into a staircase, so this interpolates.
  const auto value = [=](double t) {
    const double rounded = t + by;
    const double missed = t - (rounded - by);
    const double here = profile.value(rounded);
    if (missed == 0 || t > 1e-4 * by) return here;
    const double neighbour = std::nextafter(rounded, missed > 0 ? kNever : 0);
    const double there = profile.value(neighbour);
    return std::isfinite(there - here) ? here + ((there - here) * missed / (neighbour - rounded))
                                       : here;
  };
  return {value, [=](double from, double to) { return profile.enclose(from + by, to + by); }};
}

// After the last `at`, with rates in t: the chain as it goes on from the walker's position.
ctmc::Generator generator_from(Walker& walker, const Flow& flow) {
  const auto now = static_cast<double>(walker.position().now);
  ctmc::Generator generator = flow.generator();
  for (ctmc::VaryingRates& rates : generator.varying) rates.profile = shifted(rates.profile, now);
  if (generator.varying.empty()) return generator;
  // One check takes in all the rates.
  generator.varying.front().profile.check = [&walker, now](double, double to) {
    walker.check_rates_until(now + to);
  };
  return generator;
}

Estimates totals_for_ever(const Process& process, Walker& walker, const Flow& flow,
                          std::span<const Gain> gains, const ctmc::Options& options) {
  walker.go_to(static_cast<double>(walker.position().calendar.last_beginning()));
  const Position& at = walker.position();
  Estimates totals;
  for (const Gain& gain : gains) {
    ctmc::Observable observable = observable_of(gain, process.size(), true);
    for (ctmc::VaryingWeights& part : observable.varying) {
      part.profile = shifted(part.profile, static_cast<double>(at.now));
    }
    const ctmc::Estimate rest = ctmc::integral_for_ever(
        generator_from(walker, flow), start_of(at.distribution), observable, options);
    totals.push_back(
        {rest.value, rest.error + (std::isinf(rest.value) ? 0 : at.error), rest.method});
  }
  return totals;
}

Estimates endings_for_ever(const Process& process, Walker& walker, const Flow& flow,
                           const ctmc::Options& options) {
  walker.go_to(static_cast<double>(walker.position().calendar.last_beginning()));
  const Position& at = walker.position();
  Estimates endings;
  double ended = 0;
  double doubt = kRounding;
  for (std::uint32_t merged = 0; merged < process.graph->merged.size(); ++merged) {
    std::vector<bool> target(process.size());
    for (State state = 0; state < process.size(); ++state) {
      target[state] = process.merged_index(state) == merged;
    }
    const ctmc::Estimate ever = ctmc::probability_of_ever(
        generator_from(walker, flow), start_of(at.distribution), target, options);
    endings.push_back({ever.value, ever.error + at.error, ever.method});
    ended += ever.value;
    doubt += ever.value * endings.back().error;
  }
  const Method method = endings.empty() ? kWalked : endings.front().method;
  const double never = 1 - ended > doubt ? 1 - ended : 0;
  endings.push_back({never, never > 0 ? doubt / never : 1, method});
  return endings;
}

// The states from which rates and `every` rules can still lead to a merged state.
ctmc::StateSet open_states(const Process& process) {
  std::vector<ctmc::Transition> pattern;
  for (const Edge& edge : process.edges) {
    const auto repeats = [&](const Schedule& own) {
      return own.rule == edge.trigger && own.period > 0;
    };
    if (edge.trigger != kNone && std::ranges::none_of(process.schedules, repeats)) continue;
    pattern.push_back({edge.source, edge.target, 1});
  }
  ctmc::StateSet merged(process.size());
  for (State state = 0; state < process.size(); ++state) {
    merged[state] = process.merged_index(state) != kNone;
  }
  const auto chain = ctmc::make_chain(process.size(), std::move(pattern));
  ctmc::StateSet open = ctmc::able_to_reach(chain.view(), merged);
  for (State state = 0; state < process.size(); ++state)
    open[state] = open[state] && !merged[state];
  return open;
}

// Without a cycle, walks until next to nothing is left in the open states, and gives that rest.
double play_out(const Process& process, Walker& walker, const Flow& flow,
                const ctmc::StateSet& open) {
  walker.go_to(static_cast<double>(walker.position().calendar.last_beginning()));
  std::size_t most =
      flow.generator().varying.empty() ? 100'000'000 / (process.size() + 20) : 20'000;
  std::vector<double> peaks(process.size());
  for (std::size_t steps = 0; steps < most; ++steps) {
    double left = 0;
    bool fallen = true;
    for (State state = 0; state < process.size(); ++state) {
      if (!open[state]) continue;
      const double probability = walker.position().distribution[state];
      left += probability;
      peaks[state] = std::max(peaks[state], probability);
      fallen =
          fallen && probability <= std::max((1 - kLeastFall) * peaks[state], kSmallestAccurate);
    }
    if (left < kPlayedOut && fallen) return left;
    if (left < kPlayedOut) most = std::min(most, 10 * (steps + 1));
    walker.step();
  }
  if (flow.generator().varying.empty()) refuse_cycle(process, "a mean time as long as this");
  throw LimitError(process.model().rules[process.repeating()->rule].span,
                   fmt::format("with rates in t each period must be followed, and the process "
                               "has not played out after {} instants",
                               most),
                   "ask for a value at a time, or use '⟦simulate()⟧'");
}

Estimates totals_played_out(const Process& process, Walker& walker, const Flow& flow,
                            std::span<const Gain> gains) {
  const ctmc::StateSet open = open_states(process);
  play_out(process, walker, flow, open);
  const Position& at = walker.position();
  const auto trapped = [&](State state) {
    return !open[state] && process.merged_index(state) == kNone && at.distribution[state] > 0;
  };
  Estimates rests;
  for (const Gain& gain : gains) {
    const auto weights = weights_at(gain, static_cast<double>(at.now), process.size());
    bool some = false;
    bool all = true;
    double earning = 0;  // per unit time, in the open states
    for (State state = 0; state < process.size(); ++state) {
      if (open[state]) earning += weights[state] * at.distribution[state];
      if (!trapped(state)) continue;
      some = some || weights[state] > 0 || !gain.impulses.empty();
      all = all && weights[state] > 0 && gain.varying.empty();
    }
    if (!some) {
      const double rest = earning * static_cast<double>(at.now) / kLeastFall;
      rests.push_back({rest, rest > 0 ? 1.0 : 0.0, kWalked});
      continue;
    }
    // Where only some of the trapped states earn, it is not known whether they are left.
    rests.push_back({kNever, all ? 0 : kNever, kWalked});
  }
  return rests;
}

Estimates endings_played_out(const Process& process, Walker& walker, const Flow& flow) {
  const ctmc::StateSet open = open_states(process);
  const double left = play_out(process, walker, flow, open);
  const Position& at = walker.position();
  Estimates endings(process.graph->merged.size() + 1, {0, 0, kWalked});
  for (State state = 0; state < process.size(); ++state) {
    if (open[state]) continue;
    const std::size_t ending =
        std::min<std::size_t>(process.merged_index(state), endings.size() - 1);
    endings[ending].value += at.distribution[state];
  }
  for (Estimate& ending : endings) {
    if (ending.value > 0) ending.error = at.error + (left / ending.value);
  }
  return endings;
}

}  // namespace

Estimates totals_without_cycle(const Process& process, Walker& walker, const Flow& flow,
                               std::span<const Gain> gains, const ctmc::Options& options) {
  return process.repeating() == nullptr ? totals_for_ever(process, walker, flow, gains, options)
                                        : totals_played_out(process, walker, flow, gains);
}

Estimates endings_without_cycle(const Process& process, Walker& walker, const Flow& flow,
                                const ctmc::Options& options) {
  return process.repeating() == nullptr ? endings_for_ever(process, walker, flow, options)
                                        : endings_played_out(process, walker, flow);
}

void refuse_cycle(const Process& process, std::string_view what) {
  std::string periods;
  for (const Schedule& schedule : process.schedules) {
    if (schedule.period == 0 || periods.size() > 200) continue;
    periods += fmt::format("{}'{}' every {}", periods.empty() ? "" : ", ",
                           process.model().rules[schedule.rule].name, schedule.period);
  }
  throw LimitError(Diagnostic{
      process.model().rules[process.repeating()->rule].span,
      fmt::format("{} needs a common period, and that of these rules holds more than a million "
                  "instants",
                  what),
      "round the periods to multiples of one length, or use '⟦simulate()⟧'",
      {periods}});
}

}  // namespace sam::clocks
