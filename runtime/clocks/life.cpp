// The time at which reliability falls to a level, by a search that also finds a jump.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/clocks/engine.hpp"

namespace sam::clocks {
namespace {

constexpr int kProbes = 16;
constexpr double kSameLevel = 1e-12;

class LifeSearch {
 public:
  LifeSearch(Engine& engine, const Process& process, double level, double tolerance)
      : engine_(engine), by_failure_(level > 0.5), level_(level), tolerance_(tolerance) {
    for (State state = 0; state < process.size(); ++state) {
      if ((process.merged_index(state) != kNone) == by_failure_)
        gain_.weights.emplace_back(state, 1);
    }
  }

  // Gives up at `latest`, as if the level were never reached.
  Estimate run(double latest) {
    if (probe({0}).front().fallen) return {0, 0, method_};
    double high = 1;
    while (!probe({high}).front().fallen) {
      if (high > latest) return {kNever, 0, method_};
      high *= 4;
    }
    while (high > 1e-300 && probe({high / 4}).front().fallen) high /= 4;
    double low = high / 4;
    while (high - low > std::max(tolerance_ / 100, 1e-15) * high) {
      std::vector<double> times;
      for (int i = 1; i < kProbes; ++i) times.push_back(low + ((high - low) * i / kProbes));
      const std::vector<Verdict> verdicts = probe(times);
      const auto first = static_cast<std::size_t>(
          std::ranges::find(verdicts, true, &Verdict::fallen) - verdicts.begin());
      if (first > 0) low = times[first - 1];
      if (first < times.size()) high = times[first];
    }
    const double time = roundest(low, high * (1 + (2 * kSameInstant)));
    return {time, error_at(time, (high - low) / high), method_};
  }

  // Whether R comes down to the level, rather than creeping towards it.
  bool arrives_at(double time) { return probe({time * 0.999}).front().excess > 100 * kSameLevel; }

 private:
  struct Verdict {
    bool fallen = false;
    bool sure = false;
    double excess = 0;  // of R over the level, relative
  };

  // A jump is at a time that someone typed, so it is likely to have few digits.
  static double roundest(double low, double high) {
    for (int digits = 0; digits < 16; ++digits) {
      const double rounded = std::stod(fmt::format("{:.{}e}", high, digits));
      if (rounded >= low && rounded <= high) return rounded;
    }
    return high;
  }

  // The narrowest bracket whose ends are surely on either side.
  double error_at(double time, double width) {
    for (width += 4 * kSameInstant; width < 0.5; width *= 3) {
      const std::vector<Verdict> ends = probe({time * (1 - width), time * (1 + width)});
      if (!ends[0].fallen && ends[0].sure && ends[1].fallen && ends[1].sure) return width;
    }
    return kNever;
  }

  std::vector<Verdict> probe(const std::vector<double>& times) {
    const double bar = by_failure_ ? 1 - level_ : level_;
    const Curves curves =
        engine_.transient({&gain_, 1}, Reading::Instant, times, {tolerance_ / 30, bar / 100});
    std::vector<Verdict> verdicts;
    for (const Estimate& point : curves.front()) {
      method_ = point.method;
      const double excess = by_failure_ ? bar - point.value : point.value - bar;
      const double doubt = point.value < bar / 100 ? 0 : point.value * point.error;
      const bool underflows = point.value == 0 && point.error > 0;
      verdicts.push_back({excess <= kSameLevel * bar && !(underflows && bar == 0),
                          std::abs(excess) > doubt || doubt <= kSameLevel * bar,
                          bar > 0 ? excess / bar : kNever});
    }
    return verdicts;
  }

  Engine& engine_;
  bool by_failure_;  // the smaller of R and 1 − R keeps more digits
  double level_;
  double tolerance_;
  Gain gain_;
  Method method_ = Method::Auto;
};

}  // namespace

Estimate find_life(Engine& engine, const Process& process, double level, double tolerance) {
  LifeSearch search(engine, process, level, tolerance);
  Estimate never;
  try {
    never = engine.endings().back();
  } catch (const LimitError&) {
    // The search needs no limit of R if it finds the level.
    const Estimate found = search.run(1e30);
    if (std::isinf(found.value)) throw;
    return found;
  }
  const double doubt = std::max(never.error, kSameLevel) * never.value;
  if (never.value - doubt > level) return {kNever, 0, never.method};
  if (never.value + doubt < level) {
    const Estimate found = search.run(1e300);
    return std::isinf(found.value) ? Estimate{kNever, kNever, found.method} : found;
  }
  // R ends at the level, and gets there only if every clock on the way has an end.
  double latest = 0;
  for (const Schedule& schedule : process.schedules) latest += schedule.first + schedule.period;
  for (const Rule& rule : process.model().rules) {
    if (rule.timing != TimingKind::After) continue;
    latest += process.model().terms[rule.arguments.back()].value;
  }
  const Estimate found = search.run(latest * static_cast<double>(process.size()));
  if (std::isfinite(found.value) && (found.value == 0 || search.arrives_at(found.value))) {
    return found;
  }
  return {kNever, 0, never.method};
}

}  // namespace sam::clocks
