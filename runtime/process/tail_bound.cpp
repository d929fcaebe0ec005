#include "runtime/process/tail_bound.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/ctmc/product.hpp"

namespace sam::process {
namespace {

constexpr double kHugeRate = 1e250;
constexpr int kPiecesOfDoubling = 8;
constexpr int kDutySamples = 1024;
constexpr double kLastSampledTime = 1e13;  // rounding blurs the phase of a cycle after it
constexpr double kLeastSeenDuty = 0.02;
constexpr double kUnseenDuty = 1e-9;
constexpr int kMostExitSweeps = 200;
constexpr long double kExtinction = 1e4;  // as −ln of their share

// The values of a profile over successive doublings. One that keeps falling to nothing counts as
// a tenth of its mean, since its enclosure would bound nothing.
class DoublingRanges {
 public:
  explicit DoublingRanges(const Profile& profile) : profile_(profile) {}

  Interval from(double time) {
    Interval range{kHugeRate, 0};
    double least_peak = kHugeRate;
    bool cycles = true;
    const double width = time / kPiecesOfDoubling;
    for (int piece = 0; piece < kPiecesOfDoubling; ++piece) {
      const Interval part = between(time + (piece * width), time + ((piece + 1) * width));
      range = {std::min(range.low, part.low), std::max(range.high, part.high)};
      least_peak = std::min(least_peak, part.high);
      cycles = cycles && part.low < part.high / 1000;
    }
    if (!cycles || least_peak < range.high / 1000 || range.high == kHugeRate) return range;
    if (time < kLastSampledTime) sample(time, range.high);
    const double duty = best_duty_ < kLeastSeenDuty ? 0 : has_thinned() ? duty_ : best_duty_;
    range.low = std::max(range.low, least_peak * std::max(duty, kUnseenDuty) / 10);
    return range;
  }

  [[nodiscard]] Interval between(double from, double to) const {
    const Interval range = profile_.enclose(from, to);
    return {range.low > 0 ? std::min(range.low, kHugeRate) : 0,
            range.high < kHugeRate ? std::max(range.high, 0.0) : kHugeRate};
  }

  [[nodiscard]] bool has_thinned() const {
    return best_duty_ >= kLeastSeenDuty && duty_ < best_duty_ / 10;
  }

 private:
  // Squares of the index keep the samples out of step with any period.
  void sample(double time, double peak) {
    duty_ = 0;
    for (int i = 1; i <= kDutySamples; ++i) {
      const double t = time * (1 + std::fmod(i * i * std::numbers::phi, 1));
      duty_ += between(t, t).low / peak / kDutySamples;
    }
    best_duty_ = std::max(best_duty_, duty_);
  }

  const Profile& profile_;
  double duty_ = 0;  // the mean as a share of the peak
  double best_duty_ = 0;
};

// The least of Σ r_j p_j / (θ + Σ r_j) over rates r between `slow` and `fast`. It takes the fast
// rate to the states whose p is under the result, which a few rounds from above find.
long double least_exit_chance(const ctmc::Chain& slow, const ctmc::Chain& fast, State state,
                              long double theta, std::span<const long double> chances) {
  long double least = 1;
  for (;;) {
    long double out = 0;
    long double total = theta;
    for (auto k = slow.row_starts[state]; k < slow.row_starts[state + 1]; ++k) {
      const long double chance = chances[slow.targets[k]];
      const double rate = chance < least ? fast.rates[k] : slow.rates[k];
      out += rate * chance;
      total += rate;
    }
    const long double found = out / total;
    if (!(found < least)) return least;
    least = found * (1 - 1e-15L);  // so that rounding cannot keep a rate fast that should be slow
  }
}

}  // namespace

bool cycles_thin_out(const ctmc::Generator& generator, double time) {
  for (const ctmc::VaryingRates& part : generator.varying) {
    DoublingRanges ranges(part.profile);
    for (int doubling = 0; std::ldexp(time, doubling) < kLastSampledTime; ++doubling) {
      ranges.from(std::ldexp(time, doubling));
      if (ranges.has_thinned()) return true;
    }
  }
  return false;
}

TailBound::TailBound(MarkovProcess& process, const LateDynamics& late, ctmc::StateSet live,
                     std::span<const double> times, std::span<const double> weights)
    : process_(process),
      late_(late),
      rates_(late.generator),
      live_(std::move(live)),
      times_(times),
      weights_(weights) {}

void TailBound::find_ranges(std::size_t first, bool worst_jumps) {
  lows_.assign(times_.size() + 1, {});
  highs_ = lows_;
  stays_.assign(lows_.size(), std::nullopt);
  for (std::size_t part = 0; part < rates_.parts(); ++part) {
    DoublingRanges ranges(late_.generator.varying[part].profile);
    for (std::size_t k = first; k <= times_.size(); ++k) {
      Interval range =
          k < times_.size() ? ranges.from(times_[k]) : ranges.between(times_.back(), kInfinity);
      if (worst_jumps && part >= late_.first_jump) range = {0, kHugeRate};
      lows_[k].push_back(range.low);
      highs_[k].push_back(range.high);
    }
  }
}

long double TailBound::stay(std::size_t doubling) {
  std::optional<long double>& known = stays_[doubling];
  if (!known && doubling > 0 && lows_[doubling] == lows_[doubling - 1] &&
      highs_[doubling] == highs_[doubling - 1]) {
    known = stays_[doubling - 1];
  }
  if (!known) known = longest_stay(lows_[doubling], highs_[doubling]);
  return *known;
}

// If a history leaves with a chance of at least p before a clock of rate θ rings, whatever its
// state, then it stays for (1 − p) / (θ p) at most. Sweeps from 0 approach p from below.
long double TailBound::longest_stay(std::span<const double> lows,
                                    std::span<const double> highs) const {
  std::vector<double> slow_rates;
  std::vector<double> fast_rates;
  const ctmc::Chain slow = rates_.at(lows, slow_rates);
  const ctmc::Chain fast = rates_.at(highs, fast_rates);
  const std::vector<double> exits = ctmc::exit_rates(slow);
  std::vector<long double> chances(live_.size(), 1);
  long double theta = kHugeRate;
  for (State i = 0; i < live_.size(); ++i) {
    if (!live_[i]) continue;
    chances[i] = 0;
    theta = std::min(theta, exits[i] / 64.0L);
  }
  if (theta == 0) return kInfinity;
  bool rising = true;
  for (int sweep = 0; rising && sweep < kMostExitSweeps; ++sweep) {
    rising = false;
    for (auto i = static_cast<State>(live_.size()); i-- > 0;) {
      if (!live_[i]) continue;
      const long double chance = least_exit_chance(slow, fast, i, theta, chances);
      rising = rising || chance > 2 * chances[i];
      chances[i] = chance;
    }
  }
  const long double least = std::ranges::min(chances);
  return least > 0 ? (1 - least) / (theta * least) : kInfinity;
}

long double TailBound::earnings(std::size_t doubling) const {
  return static_cast<long double>(std::min(weights_[doubling], kHugeRate)) * times_[doubling];
}

double TailBound::by_enclosures(std::size_t first) {
  find_ranges(first, true);
  const auto decay = [&](std::size_t k) {
    return std::floor(times_[k] / (std::numbers::e * stay(k)));
  };
  long double total = 0;
  long double lost = 0;
  for (std::size_t k = first; k < times_.size() && lost < kExtinction; ++k) {
    total += std::exp(-lost) * earnings(k) * std::min(1.0L, stay(k) / times_[k]);
    lost += decay(k);
  }
  // However few are left, they must not stay for ever.
  const std::size_t last = times_.size() - 1;
  const long double beyond = decay(last) >= 1 ? 8 : stay(last + 1) / times_[last];
  if (std::isinf(beyond)) return kInfinity;
  return static_cast<double>(total + (std::exp(-lost) * earnings(last) * beyond));
}

double TailBound::once_steady(std::size_t first) {
  find_ranges(first, false);
  std::size_t steady = first;
  long double best = 0;
  // A rate that changes for good within a doubling may make the true stay grow under a bound that
  // does not. It shows as a range that is wider than the next.
  const auto narrows = [&](std::size_t k) {
    for (std::size_t part = 0; part < rates_.parts() && k + 1 < times_.size(); ++part) {
      const auto spread = [&](std::size_t i) {
        return highs_[i][part] == 0 ? 1
                                    : highs_[i][part] / static_cast<long double>(lows_[i][part]);
      };
      if (spread(k) > 1.2 * spread(k + 1)) return true;
    }
    return false;
  };
  for (std::size_t k = first; k < times_.size(); ++k) {
    const long double stays = times_[k] / stay(k);
    if (stays == 0 || stays < 0.97 * best || narrows(k)) {
      steady = k + 1;
      best = 0;
    }
    if (steady <= k) best = std::max(best, stays);
  }
  if (steady + 1 >= times_.size()) return kInfinity;
  long double total = by_following(steady);
  for (std::size_t k = first; k < steady; ++k) total += earnings(k);
  return static_cast<double>(total);
}

double TailBound::by_following(std::size_t first) const {
  const auto count = static_cast<double>(std::ranges::count(live_, true));
  if (count == 0) return 0;
  const Reward alive = ctmc::indicator(live_);
  ctmc::Start everywhere = alive.weights;
  for (auto& [state, probability] : everywhere) probability = 1 / count;
  // No state has more survivors than all of them together.
  const auto enough = [&](std::size_t time, const Row& row) {
    const std::size_t k = first + 1 + time;
    return count * row.front().value *
               std::max<long double>(earnings(k) / earnings(first), times_[k] / times_[first]) <
           0.25;
  };
  const Table table = process_.transient_from(
      everywhere, {{&alive, 1}, times_.subspan(first + 1), times_[first], 1e-6 / count, 0, enough},
      0.1);
  // Each later stretch of as many doublings leaves no greater share than this one did.
  const long double left = count * table.back().front().high();
  if (!(left < 0.5)) return kInfinity;
  const long double ratio = std::pow(left, 1.0L / table.size());
  long double total = 0;
  long double term = 0;
  for (std::size_t k = first; k < times_.size(); ++k) {
    const std::size_t rounds = (k - first) / table.size();
    const std::size_t within = (k - first) % table.size();
    const double share = within == 0 ? 1 : std::min(1.0, count * table[within - 1].front().high());
    term = std::pow(left, rounds) * share * earnings(k);
    total += term;
  }
  return 2 * ratio < 0.97 ? static_cast<double>(total + (40 * term)) : kInfinity;
}

}  // namespace sam::process
