#include "runtime/studies/optimize/calendar_jumps.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <set>
#include <utility>

#include "runtime/measures/queries.hpp"

namespace sam::studies {
namespace {

constexpr double kMostInstantsPassed = 1000;  // of one other rule
// Both are relative. The first is well within one instant, and the second well outside it.
constexpr double kPhaseSlack = process::kSameInstant / 5;
constexpr double kBesideJump = 1000 * process::kSameInstant;

struct NoTiming {};

// A fixed delay that starts afresh whenever it ends is due as an `every` rule is.
std::vector<process::Schedule> schedules_and_delays(const Model& model) {
  std::vector<process::Schedule> schedules = process::schedules_of(model);
  for (RuleId id = 0; id < model.rules.size(); ++id) {
    const Rule& rule = model.rules[id];
    if (rule.timing != TimingKind::After || rule.distribution != Distribution::Fixed) continue;
    const double delay = model.terms[rule.arguments.front()].value;
    schedules.push_back({id, delay, delay});
  }
  return schedules;
}

// Those that no other measure decides. A curve is taken at `now`.
std::vector<double> times_of_measures(const Model& model, double now) {
  std::vector<double> times;
  for (const std::vector<std::uint32_t>& stage : query_stages(model)) {
    for (const std::uint32_t index : stage) {
      const Query& call = model.queries[index];
      std::vector<TermId> arguments = call.arguments();
      if (call.is<query::Life>() || call.is<query::Exceeds>()) arguments.pop_back();
      for (const TermId time : arguments) {
        if ((model.terms[time].reads & kReadsQueries) != 0) continue;
        times.push_back(model.terms.evaluate(time, [now](const Term&) { return now; }));
      }
    }
  }
  return times;
}

}  // namespace

// An `at` rule has the one whole number 0.
double CalendarJumps::Pair::phase(const Timing& timing) const {
  const process::Schedule& own = timing.schedules[schedule];
  double time = other ? timing.schedules[*other].first : timing.times[number];
  if (other) time += static_cast<double>(number) * timing.schedules[*other].period;
  if (!std::isfinite(time)) return 0;
  const double unit = own.period > 0 ? own.period : (2 * (time + own.first)) + 1e-300;
  return std::max(-0.5, ((time * (1 + kPhaseSlack)) - own.first) / unit);
}

CalendarJumps::CalendarJumps(const Problem& problem, DesignPoint start, std::size_t real,
                             const std::vector<double>& samples)
    : problem_(problem), start_(std::move(start)), real_(real) {
  if (!problem.study().model().has_clocks()) return;
  std::vector<const Timing*> timings;
  for (const double x : samples) {
    if (const Timing* timing = timing_at(x)) timings.push_back(timing);
  }
  if (timings.size() > 1) choose_pairs(timings);
}

const CalendarJumps::Timing* CalendarJumps::timing_at(double x) {
  const auto [place, fresh] = timings_.try_emplace(x);
  if (fresh) {
    const Study& study = problem_.study();
    study.options().pool.stop_if_cancelled();
    DesignPoint all = start_;
    all[real_] = x;
    try {
      const Model model = study.model_at(problem_.variant(all));
      const auto& times = study.options().times;
      place->second = {schedules_and_delays(model),
                       times_of_measures(model, times && !times->empty() ? times->front() : 0)};
    } catch (const Error&) {
      return nullptr;
    }
    if (!sizes_) sizes_ = {place->second->schedules.size(), place->second->times.size()};
    if (sizes_ != std::pair(place->second->schedules.size(), place->second->times.size())) {
      place->second.reset();
    }
  }
  return place->second ? &*place->second : nullptr;
}

void CalendarJumps::choose_pairs(const std::vector<const Timing*>& timings) {
  // Rules that are due together at all samples count once.
  std::vector<std::size_t> distinct;
  std::vector<std::size_t> moving;
  std::set<std::vector<std::pair<double, double>>> seen;
  for (std::size_t i = 0; i < timings.front()->schedules.size(); ++i) {
    std::vector<std::pair<double, double>> values;
    values.reserve(timings.size());
    for (const Timing* timing : timings) {
      values.emplace_back(timing->schedules[i].first, timing->schedules[i].period);
    }
    if (!seen.insert(values).second) continue;
    distinct.push_back(i);
    if (std::ranges::count(values, values.front()) < std::ssize(values)) moving.push_back(i);
  }
  const auto offer = [&](const Pair& pair) {
    const double count = std::floor(pair.phase(*timings.front()));
    const auto differs = [&](const Timing* timing) {
      return std::floor(pair.phase(*timing)) != count;
    };
    if (std::ranges::any_of(timings, differs)) pairs_.push_back(pair);
  };
  for (const std::size_t other : distinct) {
    double last = 0;  // the number of its last instant that a measure sees
    for (std::size_t time = 0; time < timings.front()->times.size(); ++time) {
      const Pair pair{other, std::nullopt, time};
      offer(pair);
      for (const Timing* timing : timings) last = std::max(last, pair.phase(*timing));
    }
    for (const std::size_t own : moving) {
      const auto count = static_cast<std::size_t>(std::min(last, kMostInstantsPassed)) + 1;
      for (std::size_t k = 0; k < count && own != other; ++k) offer({own, other, k});
    }
  }
}

std::optional<CalendarJumps::Jump> CalendarJumps::between(double from, double to) {
  const Timing* first = any() ? timing_at(from) : nullptr;
  const Timing* last = any() ? timing_at(to) : nullptr;
  if (first == nullptr || last == nullptr) return {};
  const auto passed = [&](const Pair& pair) {
    return std::abs(std::floor(pair.phase(*last)) - std::floor(pair.phase(*first)));
  };
  const Pair& pair = *std::ranges::max_element(pairs_, {}, passed);
  if (passed(pair) == 0) return {};
  const double whole =
      std::floor(std::min(pair.phase(*first), pair.phase(*last))) + std::ceil(passed(pair) / 2);
  const auto excess = [&](double x) {
    const Timing* timing = timing_at(x);
    if (timing == nullptr) throw NoTiming{};
    return pair.phase(*timing) - whole;
  };
  try {
    boost::uintmax_t steps = 100;
    const double x = boost::math::tools::toms748_solve(
                         excess, from, to, boost::math::tools::eps_tolerance<double>(48), steps)
                         .first;
    Jump jump{x, x, pair.other ? std::optional(x) : std::nullopt};
    // The phase may move much more slowly than the variable.
    const double margin = 10 * process::kSameInstant * (whole + 1);
    const auto step_off = [&](double end) {
      double beside = x;
      for (double step = kBesideJump * (x == 0 ? to - from : std::abs(x));
           beside != end && (beside == x || std::abs(excess(beside)) < margin); step *= 10) {
        beside = std::clamp(x + std::copysign(step, end - x), from, to);
      }
      return beside;
    };
    jump.below = step_off(from);
    jump.above = step_off(to);
    return jump;
  } catch (const NoTiming&) {
    return {};
  }
}

}  // namespace sam::studies
