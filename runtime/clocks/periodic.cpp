// The engine for `every` and `at`, and for Erlang clocks alone, which have an empty calendar.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/clocks/aperiodic.hpp"
#include "runtime/clocks/embedded.hpp"
#include "runtime/clocks/engine.hpp"
#include "runtime/clocks/walker.hpp"

namespace sam::clocks {
namespace {

constexpr std::size_t kMaxCycleEntries = 30'000'000;

double rate_of_earning(const Gain& gain, double time, const std::vector<double>& distribution) {
  double rate = dot(gain.weights, distribution);
  for (const ctmc::VaryingWeights& part : gain.varying) {
    const double weight = dot(part.weights, distribution);
    if (weight > 0) rate += weight * part.profile.value(time);
  }
  return rate;
}

Estimate earned_so_far(const Position& at, std::size_t gain, Method method) {
  const double earned = at.earned[gain];
  return {earned, earned > 0 ? at.earned_errors[gain] / earned : 0, method};
}

Estimate with_rest(const Estimate& so_far, const Estimate& rest) {
  const double sum = so_far.value + rest.value;
  if (sum == 0 || std::isinf(sum)) return rest;
  const double doubt = std::isinf(rest.error) ? kNever : rest.value * rest.error;
  return {sum, ((so_far.value * so_far.error) + doubt) / sum, rest.method};
}

class PeriodicEngine final : public Engine {
 public:
  PeriodicEngine(const Process& process, Options options)
      : process_(process),
        options_(std::move(options)),
        calendar_(process.schedules),
        varying_(varying_rates(process)),
        repeating_(process.repeating()) {}

  Curves transient(std::span<const Gain> gains, Reading reading, std::span<const double> times,
                   Aim aim) override {
    const double tolerance = aim.tolerance;
    const double stretches = calendar_.instants_until(times.back());
    if (stretches == 0 && gains.size() < 100) return unbroken(gains, reading, times, tolerance);
    Flow flow = make_flow(tolerance / (stretches + static_cast<double>(times.size())));
    Walker walker(process_, flow, reading == Reading::Total ? gains : gains.first(0),
                  options_.progress);
    Curves curves(gains.size());
    for (const double time : times) {
      walker.go_to(time);
      const Position& at = walker.position();
      for (std::size_t g = 0; g < gains.size(); ++g) {
        if (reading == Reading::Total) {
          curves[g].push_back(earned_so_far(at, g, {}));
          continue;
        }
        // The floor keeps what is positive from vanishing, so a 0 is exact.
        const double rate = rate_of_earning(gains[g], time, at.distribution);
        curves[g].push_back({rate, rate == 0 ? 0 : at.error + kRounding});
      }
    }
    for (Estimates& curve : curves) {
      for (Estimate& point : curve) point.method = flow.method();
    }
    return curves;
  }

  Estimates long_run(std::span<const Gain> gains) override {
    const std::optional<double> settled = settling_time(gains);
    if (!settled) {
      throw LimitError("the long run is not defined, because rates keep changing with t",
                       "ask for a value at a time, or for an average up to one");
    }
    Flow flow = make_flow(stretch_tolerance());
    Walker walker(process_, flow, gains, options_.progress);
    const std::optional<Embedded> embedded = embed(walker, gains, *settled);
    if (!embedded) refuse_cycle(process_, "the long run");
    return embedded_long_run(*embedded, options_);
  }

  Estimates until_merged(std::span<const Gain> gains) override {
    Flow flow = make_flow(stretch_tolerance());
    Walker walker(process_, flow, gains, options_.progress);
    const std::optional<double> settled = settling_time(gains);
    const auto embedded = settled ? embed(walker, gains, *settled) : std::nullopt;
    Estimates rests = embedded ? embedded_totals(*embedded, options_)
                               : totals_without_cycle(process_, walker, flow, gains,
                                                      flow_options(options_.tolerance));
    for (std::size_t g = 0; g < gains.size(); ++g) {
      rests[g] = with_rest(earned_so_far(walker.position(), g, {}), rests[g]);
    }
    return rests;
  }

  Estimates endings() override {
    Flow flow = make_flow(stretch_tolerance());
    Walker walker(process_, flow, {}, options_.progress);
    const std::optional<double> settled = settling_time({});
    if (const auto embedded = settled ? embed(walker, {}, *settled) : std::nullopt) {
      return embedded_endings(*embedded, process_.graph->merged.size(), options_);
    }
    return endings_without_cycle(process_, walker, flow, flow_options(options_.tolerance));
  }

 private:
  [[nodiscard]] ctmc::Options flow_options(double tolerance) const {
    ctmc::Options settings{std::max(tolerance / 4, 1e-12), options_.method, options_.progress};
    if (options_.second_method) {
      const bool was_cvode = options_.method == Method::Cvode ||
                             (options_.method == Method::Auto && !varying_.empty());
      settings.method = was_cvode ? Method::Uniformization : Method::Cvode;
    }
    return settings;
  }

  [[nodiscard]] Flow make_flow(double tolerance) const {
    return {constant_rates(process_), varying_, flow_options(tolerance)};
  }

  [[nodiscard]] double stretch_tolerance() const { return options_.tolerance / 2000; }

  [[nodiscard]] Method cycle_method() const {
    return options_.second_method ? Method::PeriodicIntegrated : Method::Periodic;
  }

  // No rule is due in the time asked for, so this is a plain chain.
  [[nodiscard]] Curves unbroken(std::span<const Gain> gains, Reading reading,
                                std::span<const double> times, double tolerance) const {
    if (!varying_.empty()) RateCheck(process_).between(process_.start, 0, times.back());
    const ctmc::OwnedChain chain = constant_rates(process_);
    const ctmc::Generator generator{chain.view(), varying_};
    ctmc::TransientQuery query{{times.begin(), times.end()}};
    for (const Gain& gain : gains) {
      query.observables.push_back(observable_of(gain, process_.size(), reading == Reading::Total));
    }
    ctmc::Options settings{tolerance, options_.method, options_.progress};
    auto result = ctmc::solve_transient(generator, process_.start, query, settings);
    if (options_.second_method && !gains.empty()) {
      settings.method = ctmc::second_method(generator, query, result.values[0].back().method);
      result = ctmc::solve_transient(generator, process_.start, query, settings);
    }
    Curves curves(gains.size());
    for (std::size_t g = 0; g < gains.size(); ++g) {
      for (const ctmc::Estimate& point : result.values[g]) {
        curves[g].push_back({point.value, point.error, point.method});
      }
    }
    return curves;
  }

  // A time from which every rule has begun and nothing changes with t any more.
  [[nodiscard]] std::optional<double> settling_time(std::span<const Gain> gains) const {
    std::vector<const Profile*> profiles;
    profiles.reserve(varying_.size());
    for (const ctmc::VaryingRates& rates : varying_) profiles.push_back(&rates.profile);
    for (const Gain& gain : gains) {
      for (const ctmc::VaryingWeights& part : gain.varying) profiles.push_back(&part.profile);
    }
    double time = 0;
    for (const Profile* profile : profiles) {
      const auto changes = [&] {
        const Interval range = profile->enclose(time, kNever);
        return range.low != range.high;
      };
      while (changes()) {
        time = std::max(time * 1.25, 1e-9);
        if (time > 1e15 || calendar_.instants_until(time) > 1e5) return std::nullopt;
      }
    }
    return std::max(time, static_cast<double>(calendar_.last_beginning()));
  }

  // Walks past `settled`, and embeds the chain from there. None if there is no common period.
  std::optional<Embedded> embed(Walker& walker, std::span<const Gain> gains, double settled) const {
    walker.go_to(settled);
    if (repeating_ == nullptr) return embed_rates(walker, gains);
    walker.step();
    const std::optional<Cycle> cycle = walker.position().calendar.cycle();
    return cycle ? std::optional(embed_cycle(walker, *cycle, gains.size())) : std::nullopt;
  }

  [[nodiscard]] Embedded embed_rates(Walker& walker, std::span<const Gain> gains) const {
    const Position& at = walker.position();
    const double later = (2 * static_cast<double>(at.now)) + 1;
    walker.check_rates_until(later);
    Embedded embedded{
        .start = start_of(at.distribution),
        .error = at.error / static_cast<double>(std::min<std::size_t>(process_.size(), 200))};
    for (const Edge& edge : process_.edges) {
      if (edge.trigger != kNone || process_.profile(edge)) continue;
      embedded.transitions.push_back({edge.source, edge.target, edge.weight});
    }
    for (const ctmc::VaryingRates& rates : varying_) {
      const double factor = rates.profile.value(later);
      if (!(factor > 0)) continue;  // if it is invalid, then in states that are not reached
      for (const ctmc::Transition& move : rates.transitions) {
        embedded.transitions.push_back({move.source, move.target, move.rate * factor});
      }
    }
    for (const Gain& gain : gains) {
      embedded.earnings.push_back(weights_at(gain, later, process_.size()));
    }
    for (State state = 0; state < process_.size(); ++state) {
      embedded.merged.push_back(process_.merged_index(state));
    }
    return embedded;
  }

  // Only the states that can hold at the end of a cycle take part.
  Embedded embed_cycle(Walker& walker, const Cycle& cycle, std::size_t gains) const {
    std::vector<State> states;
    std::vector<State> numbers(process_.size(), kNone);
    const auto number = [&](State state) {
      if (numbers[state] == kNone) {
        numbers[state] = static_cast<State>(states.size());
        states.push_back(state);
      }
      return numbers[state];
    };
    Embedded embedded{.method = cycle_method()};
    embedded.earnings.resize(gains);
    for (const auto& [state, probability] : start_of(walker.position().distribution)) {
      embedded.start.emplace_back(number(state), probability);
    }
    const auto length = static_cast<double>(cycle.length);
    for (State row = 0; row < states.size(); ++row) {
      const Position end = walker.cycle_from(states[row], cycle);
      for (const auto& [state, probability] : start_of(end.distribution)) {
        embedded.add(row, number(state), probability, length);
      }
      for (std::size_t g = 0; g < gains; ++g) {
        embedded.earnings[g].push_back(end.earned[g] / length);
        embedded.error = std::max(embedded.error, earned_so_far(end, g, {}).error);
      }
      embedded.merged.push_back(process_.merged_index(states[row]));
      embedded.error = std::max(embedded.error, end.error);
      if (embedded.transitions.size() / (row + 1) * states.size() > kMaxCycleEntries) {
        throw LimitError(
            repeating_rule().span,
            fmt::format("{} states or more can hold at the end of a period, too many to join each "
                        "to each",
                        states.size()),
            "ask for a value at a time or an average up to one, or use '⟦simulate()⟧'");
      }
    }
    embedded.error +=
        walker.position().error / static_cast<double>(std::min<std::size_t>(states.size(), 200));
    return embedded;
  }

  [[nodiscard]] const Rule& repeating_rule() const {
    return process_.model().rules[repeating_->rule];
  }

  const Process& process_;
  Options options_;
  Calendar calendar_;
  std::vector<ctmc::VaryingRates> varying_;
  const Schedule* repeating_;
};

}  // namespace

std::unique_ptr<Engine> periodic_engine(const Process& process, const Options& options) {
  return std::make_unique<PeriodicEngine>(process, options);
}

}  // namespace sam::clocks
