#include "runtime/process/life.hpp"

#include <algorithm>

#include <cmath>
#include <exception>
#include <map>

#include "runtime/numerics/time_mesh.hpp"
#include "runtime/process/eventual_reachability.hpp"
#include "runtime/process/limits.hpp"

namespace sam::process {
namespace {

constexpr int kMostRounds = 24;
constexpr int kPointsOfARound = 24;
constexpr double kTightestTolerance = 1e-15;
// R may stay at the level itself, as after a jump. It counts as there if it is known this well.
constexpr double kSameLevel = 1e-12;

class LifeSearch {
 public:
  // Whichever of R and 1 − R is the smaller has the more digits.
  LifeSearch(const Survival& survival, double level, double tolerance)
      : survival_(survival),
        failed_(level > 0.5),
        level_(failed_ ? 1 - level : level),
        goal_(tolerance),
        tolerance_(tolerance / 8) {}

  Estimate solve() {
    probe({0});
    if (!is_above(excesses_[0])) {
      return {0, is_at_or_below(excesses_[0]) ? 0 : kInfinity, excesses_[0].method};
    }
    // The search needs no limit if it finds the level.
    std::exception_ptr refusal;
    Estimate last{0, kInfinity};
    try {
      last = excess_of_limit();
    } catch (const LimitError&) {
      refusal = std::current_exception();
    }
    if (is_above(last)) return {kInfinity, 0, last.method};
    // R ends at the level, to within the level's own rounding. It gets there soon, or never.
    const bool tie = level_ == 0 ||
                     (last.error <= 1e-9 * level_ && std::abs(last.value) <= 4 * kEpsilon * level_);
    std::vector<double> times = doubling_times(0x1p-10);
    if (tie) std::erase_if(times, [&](double time) { return time > 2 * survival_.settled_by; });
    probe(times, [&](const Estimate& value) {
      const double excess = excess_of(value).value;
      return excess < -4 * tolerance_ * level_ || (excess <= 0 && tie) || std::isinf(value.error);
    });
    const Estimate found = refine();
    if (std::isfinite(found.value) && (!tie || found.relative_error() <= goal_)) return found;
    const auto is_known = [](const auto& entry) { return std::isfinite(entry.second.error); };
    if (tie && std::ranges::all_of(excesses_, is_known) && !std::isfinite(bracket().after)) {
      return {kInfinity, 0, last.method == Method::Auto ? method_ : last.method};
    }
    if (refusal) std::rethrow_exception(refusal);
    return {std::isfinite(found.value) ? found.value : bracket().before, kInfinity, method_};
  }

 private:
  struct Bracket {
    double before = 0;         // the last time at which R is surely above the level
    double open = kInfinity;   // the next
    double after = kInfinity;  // the first at which it is surely not
  };

  static bool is_above(const Estimate& excess) { return excess.value > excess.error; }
  static bool is_below(const Estimate& excess) { return excess.value <= -excess.error; }
  [[nodiscard]] bool is_at_or_below(const Estimate& excess) const {
    return is_below(excess) || excess.error <= kSameLevel * level_;
  }

  // Of R over the level.
  [[nodiscard]] Estimate excess_of(const Estimate& value) const {
    return {failed_ ? level_ - value.value : value.value - level_, value.error, value.method};
  }

  [[nodiscard]] Estimate excess_of_limit() const {
    if (level_ == 0 && survival_.settled_by == 0) return {0, 0};
    const Estimate first = excess_of(survival_.limit(failed_, tolerance_, level_));
    if (is_above(first) || is_below(first) || first.error > level_ / 100) return first;
    return excess_of(survival_.limit(failed_, kSameLevel / 100, level_));
  }

  void probe(const std::vector<double>& times,
             const std::function<bool(const Estimate&)>& enough = {}) {
    if (times.empty()) return;
    const double floor = level_ > 0 ? level_ : kSmallestAccurate;
    const Estimates values = survival_.at(failed_, times, tolerance_, floor, enough);
    for (std::size_t k = 0; k < values.size(); ++k) {
      const Estimate excess = excess_of(values[k]);
      Estimate& known = excesses_.try_emplace(times[k], excess).first->second;
      if (excess.error < known.error) known = excess;
      if (excess.method != Method::Exact && excess.method != Method::Auto) method_ = excess.method;
    }
  }

  [[nodiscard]] Bracket bracket() const {
    Bracket ends;
    for (const auto& [time, excess] : excesses_) {
      if (is_above(excess)) {
        ends = {time};
      } else if (std::isinf(ends.open)) {
        ends.open = time;
      }
      if (!is_below(excess)) continue;
      ends.after = time;
      break;
    }
    return ends;
  }

  // Where the values cross the level, by a straight line on logarithmic axes.
  [[nodiscard]] double crossing(const Bracket& ends) const {
    auto late = excesses_.upper_bound(ends.before);
    while (late->first < ends.after && late->second.value > 0 && std::next(late) != excesses_.end())
      ++late;
    const auto early = std::prev(late);
    const auto log_value = [&](const Estimate& excess) {
      return std::log1p((failed_ ? -excess.value : excess.value) / level_);
    };
    const double share =
        log_value(early->second) / (log_value(early->second) - log_value(late->second));
    if (!(share >= 0 && share <= 1) || early->first == 0) return late->first;
    return early->first * std::pow(late->first / early->first, share);
  }

  // The answer, if R comes down to the level and stays there, rather than creeping towards it.
  [[nodiscard]] std::optional<Estimate> arrival(const Bracket& ends) const {
    const Estimate& there = excesses_.at(ends.open);
    const auto earliest = excesses_.lower_bound(ends.open * (1 - (goal_ / 2)));
    if (!is_at_or_below(there) || !(earliest->second.value > 100 * there.error))
      return std::nullopt;
    return enclosed(earliest->first, roundest(ends.before, ends.open * (1 + (2 * kSameInstant))),
                    ends.open);
  }

  [[nodiscard]] Estimate enclosed(double before, double time, double after) const {
    return {time, std::max({time - before, after - time, kEpsilon * time}), method_};
  }

  Estimate refine() {
    for (int round = 0;; ++round) {
      const Bracket ends = bracket();
      if (std::isinf(ends.open)) return {kInfinity, kInfinity, method_};
      const double guess = crossing(ends);
      Estimate found = enclosed(ends.before, guess, ends.after);
      // A steep fall is a jump, unless one more digit of the time shows otherwise.
      const bool jumps =
          std::isfinite(ends.after) &&
          excesses_.at(ends.before).value - excesses_.at(ends.after).value > 1e3 * goal_ * level_;
      if (found.relative_error() <= goal_ && !jumps) return found;
      if (jumps) {
        found = enclosed(ends.before, roundest(ends.before, ends.after * (1 + (2 * kSameInstant))),
                         ends.after);
        if (found.relative_error() <= goal_) return found;
      }
      if (const std::optional<Estimate> arrived = arrival(ends)) return *arrived;
      if (round == kMostRounds) return found;
      probe(trial_times(ends, guess));
      const Bracket next = bracket();
      const bool narrower = next.after - next.before < (ends.after - ends.before) / 8 ||
                            (ends.open - ends.before > goal_ * ends.open / 100 &&
                             next.open - next.before < (ends.open - ends.before) / 8 &&
                             is_at_or_below(excesses_.at(next.open)));
      if (narrower) continue;
      if (tolerance_ <= kTightestTolerance) round = kMostRounds - 1;
      tolerance_ = std::max(tolerance_ / 100, kTightestTolerance);
    }
  }

  // Evenly over the bracket and over its first step, and ever more closely around the guess.
  [[nodiscard]] std::vector<double> trial_times(const Bracket& ends, double guess) const {
    const double first = ends.before > 0 ? ends.before : ends.open * 1e-20;
    const double last = std::isfinite(ends.after) ? ends.after : 2 * ends.open;
    std::vector<double> times{first};
    for (const double end : {ends.open, last}) {
      times.push_back(end);
      for (int k = 1; k < kPointsOfARound; ++k) {
        times.push_back(first * std::pow(end / first, static_cast<double>(k) / kPointsOfARound));
      }
    }
    for (double distance = 0.3 * goal_; distance < 1; distance *= 4) {
      for (const double t : {guess * (1 - distance), guess * (1 + distance)}) {
        if (t > first && t < last) times.push_back(t);
      }
    }
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    return times;
  }

  const Survival& survival_;
  bool failed_;
  double level_;  // of the probability that is watched
  double goal_;   // the tolerance of the time
  double tolerance_;
  std::map<double, Estimate> excesses_;  // by time
  Method method_ = Method::Exact;
};

}  // namespace

Estimate life(const Survival& survival, double level, double tolerance) {
  return LifeSearch(survival, level, tolerance).solve();
}

Estimate life(Process& process, double level) {
  const auto at = [&](bool failed, std::span<const double> times, double tolerance, double floor,
                      const std::function<bool(const Estimate&)>& enough) {
    const Reward watched = process.indicator(failed);
    TransientQuery query{{&watched, 1}, times, 0, floor};
    if (enough) query.enough = [&](std::size_t, const Row& row) { return enough(row.front()); };
    Estimates values;
    for (const Row& row : process.transient(query, tolerance)) values.push_back(row.front());
    return values;
  };
  const auto limit = [&](bool failed, double tolerance, double watched) {
    return absorption_probability(process, failed, tolerance, watched);
  };
  const PhaseGraph* phases = process.phases();
  const double settled_by =
      phases != nullptr ? longest_clocked_path(phases->model(), process.size()) : 0;
  return life({at, limit, settled_by}, level, process.options().tolerance);
}

double longest_clocked_path(const Model& model, std::size_t states) {
  double sum = 0;
  for (const Schedule& schedule : schedules_of(model)) sum += schedule.first + schedule.period;
  for (const Rule& rule : model.rules) {
    if (rule.timing == TimingKind::After) sum += model.terms[rule.arguments.back()].value;
  }
  return sum * static_cast<double>(states);
}

}  // namespace sam::process
