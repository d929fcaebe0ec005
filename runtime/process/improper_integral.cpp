#include "runtime/process/improper_integral.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/process/eventual_reachability.hpp"
#include "runtime/process/tail_bound.hpp"

namespace sam::process {
namespace {

constexpr double kCoarseTolerance = 0.1;
constexpr double kMarginForLaterCycles = 10;

class ImproperIntegral {
 public:
  ImproperIntegral(MarkovProcess& process, Reward reward)
      : process_(process),
        tolerance_(process.options().tolerance),
        late_(process.late_dynamics()),
        times_(doubling_times(late_)),
        reachability_(late_, times_),
        areas_(times_.size()),
        weights_(times_.size()) {
    ctmc::StateSet earning(process.size());
    for (const auto& [state, weight] : reward.weights) earning[state] = true;
    const double constant = std::ranges::max(ctmc::dense(reward.weights, process.size()));
    const ctmc::StateSet endless = reachability_.endless_stays(earning);
    for (const ctmc::VaryingWeights& part : reward.varying) {
      for (const auto& [state, weight] : part.weights) earning[state] = true;
      const double largest = std::ranges::max(ctmc::dense(part.weights, process.size()));
      const std::vector<double> areas = remaining_areas(part.profile, times_);
      for (std::size_t k = 0; k < areas.size() && largest > 0; ++k) {
        weights_[k] += largest * part.profile.enclose(times_[k], 2 * times_[k]).high;
        areas_[k] += largest * areas[k];
      }
    }
    for (double& weight : weights_) weight += constant;
    if (constant > 0) std::ranges::fill(areas_, kInfinity);
    // No bound counts what clocks earn, and no measure function asks for that.
    if (!reward.impulses.empty()) throw LimitError("no method adds up firings for ever");
    reward.cumulative = true;
    rewards_ = {std::move(reward), ctmc::indicator(endless)};
    reachability_.watch(earning, false, rewards_);
  }

  // Histories are followed until they are as unlikely as each of these in turn. The first is for a
  // calendar, whose every period costs the same.
  Estimate solve() {
    if (rewards_[kTotal].varying.empty()) bound_by_cycles();
    for (const double unlikely : {1e-6 * tolerance_, 1e-60}) {
      if (unlikely > 1e-60 && !process_.repeats()) continue;
      if (const std::optional<Estimate> total = solve_down_to(unlikely, true)) return *total;
    }
    return solve_down_to(1e-120, false).value();
  }

 private:
  enum : std::uint8_t { kTotal, kEndless, kLive, kLiveByFading };

  // None if the histories that were left out may matter, and it may go deeper.
  std::optional<Estimate> solve_down_to(double unlikely, bool may_go_deeper) {
    const Table table = coarse_run(unlikely);
    const Row& last = table.back();
    const Method method = last[kTotal].method;
    if (last[kEndless].value > 0 && last[kEndless].error < kInfinity)
      return {{kInfinity, 0, method}};
    const double negligible = tolerance_ * last[kTotal].value / 20;
    std::size_t end = table.size() - 1;
    double rest = rest_after(table, negligible);
    if (may_go_deeper && rest > 2 * negligible && rest < kInfinity &&
        reachability_.chance(end, last).value <= unlikely) {
      return std::nullopt;
    }
    // Go back for as long as all that comes later is of no account.
    while (end > 0) {
      const double more = rest + earned(end - 1, table[end - 1]);
      if (!(more <= negligible)) break;
      rest = more;
      --end;
    }
    if (!(rest < kInfinity)) return {{last[kTotal].value, kInfinity, method}};
    Estimate total =
        process_.transient({{rewards_.data(), 1}, {&times_[end], 1}}, 0.9 * tolerance_)[0][0];
    total.error += rest;
    return total;
  }

  // Every cycle of recurring rates costs the same, so following the unlikely histories is dear.
  // Instead it finds a time that ends most histories from any state, even the longest-lived.
  void bound_by_cycles() {
    if (rewards_[kLive].empty() || !rewards_[kEndless].empty() ||
        !rewards_[kLiveByFading].empty() || !rates_recur(late_.generator, 1e12)) {
      return;
    }
    const double share = 1 / static_cast<double>(rewards_[kLive].weights.size());
    ctmc::Start everywhere = rewards_[kLive].weights;
    for (auto& [state, probability] : everywhere) probability = share;
    const auto enough = [&](std::size_t, const Row& row) { return row.front().value < share / 4; };
    const Table table = process_.transient_from(
        everywhere, {{&rewards_[kLive], 1}, times_, late_.from, share, 0, enough},
        kCoarseTolerance);
    const std::size_t last = table.size() - 1;
    if (!(table.back().front().high() < share / 2) || last + 1 == times_.size() ||
        !rates_recur(late_.generator, times_[last]) ||
        cycles_thin_out(late_.generator, times_[last])) {
      return;
    }
    // That run may owe its end to a burst at the start, so only the cycles after it count.
    std::fill(areas_.begin() + static_cast<std::ptrdiff_t>(last), areas_.end(),
              kMarginForLaterCycles * tail_bound().by_following(last));
  }

  // For the states that may still earn. Nothing has been seen to enter the endless ones.
  [[nodiscard]] TailBound tail_bound(std::size_t time = 0) const {
    ctmc::StateSet possible = late_.possible;
    for (const auto& [state, weight] : rewards_[kEndless].weights) possible[state] = false;
    reachability_.mark_later_descendants(times_[time], possible);
    ctmc::StateSet live(possible.size());
    for (const auto& [state, weight] : rewards_[kLive].weights) live[state] = possible[state];
    return {process_, late_, std::move(live), times_, weights_};
  }

  // A rough run, but one that follows even very unlikely histories to their end.
  Table coarse_run(double unlikely) {
    const auto enough = [&](std::size_t time, const Row& row) {
      const double chance = reachability_.chance(time, row).value;
      return row[kEndless].value > 0 || chance <= unlikely ||
             chance * areas_[time] < tolerance_ * row[kTotal].value / 100;
    };
    return process_.transient({rewards_, times_, 0, unlikely, 0, enough}, kCoarseTolerance);
  }

  // Bounds what is earned from this time to twice this time.
  [[nodiscard]] double earned(std::size_t time, const Row& row) const {
    const double chance = reachability_.chance(time, row).high();
    return chance == 0 ? 0 : chance * weights_[time] * times_[time];
  }

  // Bounds what is earned after the last time. It need not be a close bound if it is `negligible`.
  [[nodiscard]] double rest_after(const Table& table, double negligible) const {
    const std::size_t last = table.size() - 1;
    const double chance = reachability_.chance(last, table[last]).high();
    if (chance == 0 || chance == kInfinity) return chance;
    if (chance * areas_[last] <= negligible) return chance * areas_[last];
    TailBound later = tail_bound(last);
    const double rest = chance * std::min(areas_[last], later.by_enclosures(last));
    return rest <= negligible ? rest : std::min(rest, chance * later.once_steady(last));
  }

  MarkovProcess& process_;
  double tolerance_;
  LateDynamics late_;
  std::vector<double> times_;
  EventualReachability reachability_;
  std::vector<Reward> rewards_;
  std::vector<double> areas_;    // bounds what a history earns from each time on
  std::vector<double> weights_;  // bounds the weights from each time to the next
};

}  // namespace

Estimate improper_integral(MarkovProcess& process, Reward reward) {
  return ImproperIntegral(process, std::move(reward)).solve();
}

Estimates eventual_absorption(MarkovProcess& process, std::size_t merged, double tolerance,
                              const std::function<bool(const Estimates&)>& suffices) {
  const LateDynamics late = process.late_dynamics();
  const std::vector<double> times = doubling_times(late);
  EventualReachability reachability(late, times);
  std::vector<Reward> rewards(merged + 1);
  ctmc::StateSet targets(process.size());
  for (State state = 0; state < process.size(); ++state) {
    if (!process.is_merged(state)) continue;
    targets[state] = true;
    const std::size_t index = process.origin(state) - process.graph().unmerged();
    rewards[std::min(index, merged - 1)].weights.emplace_back(state, 1);
  }
  reachability.watch(targets, true, rewards);
  // Those that have escaped are counted where they are, so that nothing is subtracted.
  ctmc::StateSet escaped = targets;
  for (const auto& [state, weight] : rewards[merged + 1].weights) escaped[state] = true;
  escaped.flip();
  rewards[merged] = ctmc::indicator(escaped);

  const auto limits = [&](std::size_t time, const Row& row) {
    Estimates ends(row.begin(), row.begin() + static_cast<std::ptrdiff_t>(merged) + 1);
    for (Estimate& end : ends) end.error += reachability.chance(time, row).high();
    return ends;
  };
  const auto enough = [&](std::size_t time, const Row& row) {
    // The values alone decide, as the errors of a first, loose run say little.
    Row values = row;
    for (Estimate& value : values) value.error = 0;
    Estimates ends = limits(time, values);
    for (Estimate& end : ends) end.error = (1.5 * end.error) + (0.6 * tolerance * end.value);
    return suffices(ends);
  };
  const Table table =
      process.transient({rewards, times, 0, kSmallestAccurate, 2, enough}, tolerance / 2);
  return limits(table.size() - 1, table.back());
}

}  // namespace sam::process
