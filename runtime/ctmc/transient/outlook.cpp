#include "runtime/ctmc/transient/outlook.hpp"

#include <algorithm>

#include "runtime/ctmc/transient/solver.hpp"

namespace sam::ctmc::transient {
namespace {

constexpr double kLatest = 1e100;

double area_between(const Profile& profile, double from, double to) {
  const Interval range = profile.enclose(from, to);
  const double area = std::max(range.high, -range.low) * (to - from);
  return std::isnan(area) ? kUnbounded : area;
}

}  // namespace

std::vector<double> doubling_times(const Generator& generator) {
  double fastest = std::ranges::max(exit_rates(generator.constant));
  if (!generator.varying.empty()) fastest = std::max(fastest, 1.0);
  std::vector<double> times{std::ldexp(1.0, -std::ilogb(std::max(fastest, 2 / kLatest)) - 4)};
  while (times.back() < kLatest) times.push_back(2 * times.back());
  return times;
}

std::vector<double> remaining_areas(const Profile& profile, std::span<const double> times) {
  std::vector<double> areas(times.size(), kUnbounded);
  // Past the last time, the areas of doubling intervals must fall off geometrically.
  const double last = times.back();
  const double next = area_between(profile, last, 2 * last);
  const double after = area_between(profile, 2 * last, 4 * last);
  const Interval rest = profile.enclose(last, kUnbounded);
  const bool comes_back =
      rest.low > 0 || (std::isfinite(rest.high) && rest.high * last > 4 * next + 1e-200);
  if (!(next < 1e-3 && (after <= 0.97 * next || after < 1e-200)) || comes_back) return areas;
  areas.back() = 40 * next;
  for (std::size_t k = times.size() - 1; k-- > 0;) {
    areas[k] = areas[k + 1] + area_between(profile, times[k], times[k + 1]);
  }
  return areas;
}

bool rates_recur(const Generator& generator, double time) {
  bool moves = false;
  for (const VaryingRates& part : generator.varying) {
    const Interval now = part.profile.enclose(time, 2 * time);
    const double slack = 0.1 * now.high;
    moves = moves || part.profile.enclose(kLatest, 2 * kLatest).low < now.high - slack / 10;
    for (int doubling = 1; std::ldexp(time, doubling) < kLatest; ++doubling) {
      const double from = std::ldexp(time, doubling);
      const Interval later = part.profile.enclose(from, 2 * from);
      const bool alike = std::abs(later.high - now.high) <= slack && later.low >= now.low / 2;
      if (!alike) return false;
    }
  }
  return moves;
}

Outlook::Outlook(const Generator& generator, std::span<const double> times)
    : rates_(generator), firings_(times.size()) {
  for (const VaryingRates& part : generator.varying) {
    const std::vector<double> areas = remaining_areas(part.profile, times);
    const double fastest = fastest_exit(part, rates_.size());
    const bool lasts = areas.back() == kUnbounded;
    lasting_.push_back(lasts);
    if (lasts) {
      const Interval end = part.profile.enclose(times.back(), kUnbounded);
      steady_ = steady_ && end.low > 0 && std::isfinite(end.high);
    } else if (fastest > 0) {
      for (std::size_t k = 0; k < times.size(); ++k) firings_[k] += fastest * areas[k];
    }
  }
}

void Outlook::mark_lasting_ancestors(std::vector<bool>& marked) const {
  rates_.mark_ancestors(lasting_, marked);
}

std::size_t Outlook::watch(const std::vector<bool>& set, bool entering, Channels& channels) {
  std::vector<bool> near = set;
  mark_lasting_ancestors(near);
  std::vector<bool> far = near;
  if (std::ranges::find(lasting_, false) != lasting_.end()) {
    rates_.mark_ancestors(std::vector<bool>(lasting_.size(), true), far);
  }
  for (std::size_t i = 0; i < set.size(); ++i) {
    far[i] = far[i] && !near[i];
    near[i] = near[i] && !(entering && set[i]);
  }
  channel_ = channels.add_set(near);
  channels.add_set(far);
  return channel_;
}

Reading Outlook::chance(std::size_t time, const Row& row) const {
  Reading chance = row[channel_];
  const double fires = std::min(firings_[time], 1.0);
  if (fires > 0) {
    chance.value += fires * row[channel_ + 1].value;
    chance.error += fires * row[channel_ + 1].error;
  }
  return chance;
}

}  // namespace sam::ctmc::transient
