// Integrals and probabilities up to t = infinity: as far as matters, and a bound on the rest.
#include <algorithm>

#include "runtime/ctmc/transient/afterlife.hpp"
#include "runtime/ctmc/transient/observables.hpp"
#include "runtime/ctmc/transient/outlook.hpp"
#include "runtime/ctmc/transient/solver.hpp"

namespace sam::ctmc {
namespace {

using transient::kUnbounded;

// Histories are followed until they are as unlikely as the first of these, or if need be the
// second.
constexpr double kUnlikelyHistory = 1e-60;
constexpr double kLeastLikelyHistory = 1e-120;
constexpr double kMarginForLaterCycles = 10;

class EndlessIntegral {
 public:
  EndlessIntegral(const Generator& generator, const Start& start, const Observable& observable,
                  const Options& options)
      : generator_(generator),
        start_(start),
        observable_(observable),
        options_(options),
        from_(transient::start_vector(start, generator.constant.size())),
        times_(transient::doubling_times(generator)),
        outlook_(generator, times_),
        sum_(observable, true, channels_, factors_, generator.varying.size()),
        areas_(times_.size()),
        weights_(times_.size()) {
    std::vector<bool> earning(from_.size());
    for (std::size_t i = 0; i < observable.weights.size(); ++i) {
      earning[i] = observable.weights[i] != 0;
      constant_weight_ = std::max(constant_weight_, std::abs(observable.weights[i]));
    }
    for (const VaryingWeights& part : observable.varying) {
      double largest = 0;
      for (const auto& [state, weight] : part.weights) {
        earning[state] = true;
        largest += std::abs(weight);
      }
      const std::vector<double> areas = transient::remaining_areas(part.profile, times_);
      for (std::size_t k = 0; k < areas.size() && largest > 0; ++k) {
        const Interval range = part.profile.enclose(times_[k], 2 * times_[k]);
        weights_[k] += largest * std::max(range.high, -range.low);
        areas_[k] += largest * areas[k];
      }
    }
    for (double& weight : weights_) weight += constant_weight_;
    if (constant_weight_ > 0) std::ranges::fill(areas_, kUnbounded);
    live_ = outlook_.watch(earning, false, channels_);
    trapped_ = channels_.add_set(trap());
  }

  Estimate solve() {
    if (observable_.varying.empty()) bound_by_cycles();
    Estimate total = solve_down_to(kUnlikelyHistory);
    if (goes_deeper_) total = solve_down_to(kLeastLikelyHistory);
    return total;
  }

 private:
  Estimate solve_down_to(double unlikely) {
    const transient::Table table = scout(unlikely);
    const transient::Row& last = table.back();
    const Method method = last.front().method;
    if (last[trapped_].value > 0 && last[trapped_].error < kUnbounded) {
      return {sign_ * kUnbounded, 0, method};
    }
    const double size = std::abs(sum_.read(last, 0).value);
    const double negligible = options_.tolerance * size / 20;
    std::size_t end = table.size() - 1;
    double rest = rest_after(table, negligible);
    goes_deeper_ = rest > 2 * negligible && rest < kUnbounded && unlikely > kLeastLikelyHistory &&
                   outlook_.chance(end, last).value <= unlikely;
    if (goes_deeper_) return {size, kUnbounded, method};
    // Go back for as long as all that comes later is of no account.
    while (end > 0) {
      const double more = rest + earned(end - 1, table[end - 1]);
      if (!(more <= negligible)) break;
      rest = more;
      --end;
    }
    if (!(rest < kUnbounded)) return {size, kUnbounded, method};
    TransientQuery query{{times_[end]}, {observable_}};
    query.observables.front().integrated = true;
    Options options = options_;
    options.tolerance *= 0.9;
    Estimate total = solve_transient(generator_, start_, query, options).values[0][0];
    if (rest > 0) total.error += rest / std::max(std::abs(total.value), kSmallestAccurate);
    return total;
  }

  // The states from which the chain may well go on earning for ever.
  std::vector<bool> trap() {
    const std::vector<double>& weights = observable_.weights;
    const bool gains = std::ranges::any_of(weights, [](double w) { return w > 0; });
    const bool loses = std::ranges::any_of(weights, [](double w) { return w < 0; });
    std::vector<bool> idle(from_.size());
    if (gains == loses || !observable_.varying.empty()) return idle;
    sign_ = gains ? 1 : -1;
    for (std::size_t i = 0; i < idle.size(); ++i) idle[i] = weights[i] != 0;
    // With steady rates it is enough to keep coming back to a state that earns.
    if (outlook_.is_steady()) outlook_.mark_lasting_ancestors(idle);
    idle.flip();
    outlook_.mark_lasting_ancestors(idle);
    idle.flip();
    return idle;
  }

  // Every cycle of recurring rates costs the same, so following the unlikely histories is dear.
  // Instead it finds a time that ends most histories from any state, even the longest-lived.
  void bound_by_cycles() {
    const std::span<const State> live = channels_.states(live_);
    const double share = 1 / static_cast<double>(live.size());
    if (live.empty() || !channels_.states(trapped_).empty() ||
        !channels_.states(live_ + 1).empty() || !transient::rates_recur(generator_, 1e12)) {
      return;
    }
    std::vector<double> everywhere(from_.size());
    for (const State state : live) everywhere[state] = share;
    transient::Channels alive;
    alive.add_copy(channels_, live_);
    const auto enough = [&](std::size_t, const transient::Row& row) {
      return row.front().value < share / 4;
    };
    const transient::Table table = transient::Solver(generator_, alive)
                                       .run({.channels = alive,
                                             .start = everywhere,
                                             .times = times_,
                                             .tolerance = 0.1,
                                             .floor = share,
                                             .enough = enough,
                                             .progress = options_.progress},
                                            options_.method);
    const std::size_t last = table.size() - 1;
    if (!(table.back().front().high() < share / 2) || last + 1 == times_.size() ||
        !transient::rates_recur(generator_, times_[last]) ||
        transient::cycles_thin_out(generator_, times_[last])) {
      return;
    }
    // That run may owe its end to a burst at the start, so only the cycles after it count.
    std::fill(areas_.begin() + static_cast<std::ptrdiff_t>(last), areas_.end(),
              kMarginForLaterCycles * afterlife(last).follow(last));
  }

  // For the states that may earn, and in which a history may be from this time on.
  [[nodiscard]] transient::Afterlife afterlife(std::size_t time) const {
    const transient::Rates rates(generator_);
    std::vector<bool> possible(from_.size());
    for (std::size_t i = 0; i < from_.size(); ++i) possible[i] = from_[i] > 0;
    rates.mark_descendants(std::vector<bool>(rates.parts(), true), possible);
    for (const State state : channels_.states(trapped_)) possible[state] = false;  // none so far
    std::vector<bool> active;
    active.reserve(rates.parts());
    for (const VaryingRates& part : generator_.varying) {
      active.push_back(part.profile.enclose(times_[time], kUnbounded).high > 0);
    }
    rates.mark_descendants(active, possible);
    std::vector<bool> live(from_.size());
    for (const State state : channels_.states(live_)) live[state] = possible[state];
    return {generator_, std::move(live), times_, weights_, options_};
  }

  // A rough run, but one that follows even very unlikely histories to their end.
  transient::Table scout(double unlikely) {
    const auto enough = [&](std::size_t time, const transient::Row& row) {
      const double chance = outlook_.chance(time, row).value;
      const double small = options_.tolerance * std::abs(sum_.read(row, 0).value) / 100;
      return row[trapped_].value > 0 || chance <= unlikely || chance * areas_[time] < small;
    };
    return transient::Solver(generator_, channels_, factors_)
        .run({.channels = channels_,
              .start = from_,
              .times = times_,
              .tolerance = 0.1,
              .floor = unlikely,
              .enough = enough,
              .progress = options_.progress},
             options_.method);
  }

  // Bounds what is earned from this time to twice this time.
  [[nodiscard]] double earned(std::size_t time, const transient::Row& row) const {
    const double chance = outlook_.chance(time, row).high();
    return chance == 0 ? 0 : chance * weights_[time] * times_[time];
  }

  // Bounds what is earned after the last time. It need not be a close bound if it is `negligible`.
  [[nodiscard]] double rest_after(const transient::Table& table, double negligible) const {
    const std::size_t last = table.size() - 1;
    const double chance = outlook_.chance(last, table[last]).high();
    if (chance == 0 || chance == kUnbounded) return chance;
    if (chance * areas_[last] <= negligible) return chance * areas_[last];
    transient::Afterlife later = afterlife(last);
    const double rest = chance * std::min(areas_[last], later.bound(last));
    return rest <= negligible ? rest : std::min(rest, chance * later.measure(last));
  }

  const Generator& generator_;
  const Start& start_;
  const Observable& observable_;
  const Options& options_;
  std::vector<double> from_;
  std::vector<double> times_;
  transient::Outlook outlook_;
  transient::Channels channels_;
  std::vector<const Profile*> factors_;
  transient::Combination sum_;
  double constant_weight_ = 0;   // the largest in size
  std::vector<double> areas_;    // bounds what a history earns from each time on
  std::vector<double> weights_;  // bounds them from each time to the next
  std::size_t live_ = 0;         // the channel of the states that may still earn
  std::size_t trapped_ = 0;
  double sign_ = 1;
  bool goes_deeper_ = false;  // the histories that were left out may matter
};

}  // namespace

Estimate integral_for_ever(const Generator& generator, const Start& start,
                           const Observable& observable, const Options& options) {
  return EndlessIntegral(generator, start, observable, options).solve();
}

Estimate probability_of_ever(const Generator& generator, const Start& start,
                             const std::vector<bool>& target, const Options& options) {
  const std::vector<double> from = transient::start_vector(start, target.size());
  const std::vector<double> times = transient::doubling_times(generator);
  transient::Outlook outlook(generator, times);
  transient::Channels channels;
  channels.add_set(target);
  outlook.watch(target, true, channels);
  const auto enough = [&](std::size_t time, const transient::Row& row) {
    return outlook.chance(time, row).value <=
           options.tolerance / 100 * std::max(row.front().value, kSmallestAccurate);
  };
  const transient::Table table = transient::Solver(generator, channels)
                                     .run({.channels = channels,
                                           .start = from,
                                           .times = times,
                                           .tolerance = options.tolerance / 2,
                                           .rough = 2,
                                           .enough = enough,
                                           .progress = options.progress},
                                          options.method);
  transient::Reading reached = table.back().front();
  reached.error += outlook.chance(table.size() - 1, table.back()).high();
  return estimate_of(reached);
}

}  // namespace sam::ctmc
