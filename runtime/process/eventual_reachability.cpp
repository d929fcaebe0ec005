#include "runtime/process/eventual_reachability.hpp"

#include <algorithm>

#include "runtime/ctmc/product.hpp"

namespace sam::process {
namespace {

double area_between(const Profile& profile, double from, double to) {
  const Interval range = profile.enclose(from, to);
  const double area = std::max(range.high, -range.low) * (to - from);
  return std::isnan(area) ? kInfinity : area;
}

}  // namespace

std::vector<double> doubling_times(double first) {
  std::vector<double> times{first};
  while (times.back() < kLatestTime) times.push_back(2 * times.back());
  return times;
}

std::vector<double> doubling_times(const LateDynamics& late) {
  double fastest = std::ranges::max(ctmc::exit_rates(late.generator.constant));
  if (!late.generator.varying.empty()) fastest = std::max(fastest, 1.0);
  const double shortest = std::ldexp(1.0, -std::ilogb(std::max(fastest, 2 / kLatestTime)) - 4);
  return doubling_times(std::max(shortest, late.from));
}

std::vector<double> remaining_areas(const Profile& profile, std::span<const double> times) {
  std::vector<double> areas(times.size(), kInfinity);
  // Past the last time, the areas of doubling intervals must fall off geometrically.
  const double last = times.back();
  const double next = area_between(profile, last, 2 * last);
  const double after = area_between(profile, 2 * last, 4 * last);
  const Interval rest = profile.enclose(last, kInfinity);
  const bool comes_back =
      rest.low > 0 || (std::isfinite(rest.high) && rest.high * last > 4 * next + 1e-200);
  if (!(next < 1e-3 && (after <= 0.97 * next || after < 1e-200)) || comes_back) return areas;
  areas.back() = 40 * next;
  for (std::size_t k = times.size() - 1; k-- > 0;) {
    areas[k] = areas[k + 1] + area_between(profile, times[k], times[k + 1]);
  }
  return areas;
}

bool rates_recur(const ctmc::Generator& generator, double time) {
  bool moves = false;
  for (const ctmc::VaryingRates& part : generator.varying) {
    const Interval now = part.profile.enclose(time, 2 * time);
    const double slack = 0.1 * now.high;
    moves = moves || part.profile.enclose(kLatestTime, 2 * kLatestTime).low < now.high - slack / 10;
    for (int doubling = 1; std::ldexp(time, doubling) < kLatestTime; ++doubling) {
      const double from = std::ldexp(time, doubling);
      const Interval later = part.profile.enclose(from, 2 * from);
      const bool alike = std::abs(later.high - now.high) <= slack && later.low >= now.low / 2;
      if (!alike) return false;
    }
  }
  return moves;
}

EventualReachability::EventualReachability(const LateDynamics& late, std::span<const double> times)
    : generator_(late.generator),
      rates_(generator_),
      firings_(times.size()),
      steady_(late.first_jump == generator_.varying.size()) {
  for (const ctmc::VaryingRates& part : generator_.varying) {
    const std::vector<double> areas = remaining_areas(part.profile, times);
    const double fastest = fastest_exit(part, rates_.size());
    const bool lasts = areas.back() == kInfinity;
    lasting_.push_back(lasts);
    if (lasts) {
      const Interval end = part.profile.enclose(times.back(), kInfinity);
      steady_ = steady_ && end.low > 0 && std::isfinite(end.high);
    } else if (fastest > 0) {
      for (std::size_t k = 0; k < times.size(); ++k) firings_[k] += fastest * areas[k];
    }
  }
}

void EventualReachability::watch(const ctmc::StateSet& set, bool entering,
                                 std::vector<Reward>& rewards) {
  ctmc::StateSet near = set;
  rates_.mark_ancestors(lasting_, near);
  ctmc::StateSet far = near;
  if (std::ranges::find(lasting_, false) != lasting_.end()) {
    rates_.mark_ancestors(std::vector<bool>(lasting_.size(), true), far);
  }
  for (std::size_t i = 0; i < set.size(); ++i) {
    far[i] = far[i] && !near[i];
    near[i] = near[i] && !(entering && set[i]);
  }
  first_reward_ = rewards.size();
  rewards.push_back(ctmc::indicator(near));
  rewards.push_back(ctmc::indicator(far));
}

Estimate EventualReachability::chance(std::size_t time, const Row& row) const {
  return row[first_reward_] + exact(std::min(firings_[time], 1.0)) * row[first_reward_ + 1];
}

// Finite rates leave some histories in a state for any finite time. If in the end they leave the
// set at c / t or less, a share of at least t^−c stays, and for c ≤ 1 its integral diverges.
ctmc::StateSet EventualReachability::endless_stays(ctmc::StateSet set) const {
  // With steady rates it is enough to keep coming back to the set.
  if (steady_) rates_.mark_ancestors(lasting_, set);
  std::vector<bool> fast = lasting_;
  std::vector<double> coefficients(fast.size());
  for (std::size_t k = 0; k < fast.size(); ++k) {
    const Profile& profile = generator_.varying[k].profile;
    if (!fast[k] || !profile.asymptote) continue;
    const PowerLaw law = profile.asymptote();
    coefficients[k] = range_of({law.exponent + 1, law.coefficient}, kLatestTime).high;
    fast[k] = !std::isfinite(coefficients[k]);
  }
  ctmc::StateSet outside = std::move(set);
  outside.flip();
  for (bool grown = true; std::exchange(grown, false);) {
    rates_.mark_ancestors(fast, outside);
    std::vector<double> leaving(outside.size());
    for (std::size_t k = 0; k < fast.size(); ++k) {
      for (const ctmc::Transition& move : generator_.varying[k].transitions) {
        if (outside[move.source] || !outside[move.target]) continue;
        leaving[move.source] += move.rate * coefficients[k];
        if (leaving[move.source] > 1) outside[move.source] = grown = true;
      }
    }
  }
  outside.flip();
  return outside;
}

void EventualReachability::mark_later_descendants(double time, ctmc::StateSet& marked) const {
  std::vector<bool> active;
  active.reserve(generator_.varying.size());
  for (const ctmc::VaryingRates& part : generator_.varying) {
    active.push_back(part.profile.enclose(time, kInfinity).high > 0);
  }
  rates_.mark_descendants(active, marked);
}

}  // namespace sam::process
