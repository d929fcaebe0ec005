#include "runtime/process/rate_mask.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <queue>

namespace sam::process {
namespace {

// The first time at which the profile may be positive, by bisection over the doubles themselves.
// A jump at either end belongs to the stretch beyond it.
double first_positive(const Profile& profile, double from, double to) {
  const double first = std::max(from * (1 + kSameInstant), 1e-250);
  const double last = to * (1 - kSameInstant);
  const auto may_be = [&](double until) { return profile.enclose(first, until).high > 0; };
  if (first >= last || may_be(first)) return from;
  if (!may_be(last)) return kInfinity;
  auto low = std::bit_cast<std::uint64_t>(first);
  auto high = std::bit_cast<std::uint64_t>(last);
  while (high - low > 1) {
    const std::uint64_t middle = low + ((high - low) / 2);
    (may_be(std::bit_cast<double>(middle)) ? high : low) = middle;
  }
  return std::bit_cast<double>(high);
}

}  // namespace

void mask_disabled_rates(const PhaseGraph& phases, const ctmc::Start& start, double from,
                         double to) {
  const auto is_valid = [](const auto& entry) { return entry.second.always_valid; };
  if (std::ranges::all_of(phases.profiles, is_valid)) return;
  std::map<TermId, double> enabled;
  std::map<std::pair<TermId, double>, double> openings;
  using Arrival = std::pair<double, State>;
  std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> pending;
  for (const auto& [state, probability] : start) pending.emplace(from, state);
  std::vector<bool> seen(phases.size());
  while (!pending.empty() && pending.top().first < kInfinity) {
    const auto [time, state] = pending.top();
    pending.pop();
    if (seen[state]) continue;
    seen[state] = true;
    for (const Edge& edge : phases.from(state)) {
      if (edge.trigger != kNone) continue;
      double arrival = time;
      if (const std::optional<TermId> term = phases.profile(edge)) {
        enabled.try_emplace(*term, time);
        const auto [known, added] = openings.try_emplace({*term, time});
        if (added) known->second = first_positive(phases.profiles.at(*term).profile, time, to);
        arrival = known->second;
      }
      pending.emplace(arrival, edge.target);
    }
  }
  for (const auto& [term, rate] : phases.profiles) {
    const auto found = enabled.find(term);
    if (found == enabled.end()) {
      *rate.masked_until = kInfinity;
    } else if (found->second > from && rate.validity->invalid_time(from, found->second)) {
      *rate.masked_until = found->second;
    }
  }
}

}  // namespace sam::process
