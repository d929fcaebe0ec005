#include "runtime/clocks/subordinated.hpp"

#include <algorithm>
#include <map>

namespace sam::clocks {
namespace {

ctmc::OwnedChain chain_within(const Process& process, const Episodes& episodes,
                              const Region& region) {
  const auto outside = static_cast<State>(region.states.size());
  std::vector<ctmc::Transition> transitions;
  for (State place = 0; place < outside; ++place) {
    for (const Edge& edge : process.from(region.states[place])) {
      if (edge.trigger != kNone) continue;
      const State target =
          continues_episode(process, edge) ? episodes.place_of[edge.target] : outside;
      transitions.push_back({place, target, edge.weight});
    }
  }
  return ctmc::make_chain(outside + 1, std::move(transitions));
}

}  // namespace

Subordinated::Subordinated(const Process& process, const Episodes& episodes, const Region& region,
                           std::span<const Gain> gains, const std::vector<Sparse>& by_state,
                           const ctmc::Options& options)
    : region_(region), flow_(chain_within(process, episodes, region), {}, options) {
  std::map<Outlet, std::uint32_t> numbers;
  const auto add = [&](Outlet outlet, State place, std::uint32_t channel, double weight) {
    const auto [known, added] = numbers.emplace(outlet, numbers.size());
    if (added) outlets_.push_back(outlet);
    shares_.push_back({known->second, place, channel, weight});
  };
  std::vector<std::uint32_t> with_impulses;
  for (std::uint32_t g = 0; g < gains.size() && !region.clocks.empty(); ++g) {
    if (!gains[g].impulses.empty()) with_impulses.push_back(g);
  }
  for (State place = 0; place < region.states.size(); ++place) {
    add({Outlet::Kind::Alive}, place, 0, 1);
    for (const auto& [gain, weight] : by_state[region.states[place]]) {
      add({Outlet::Kind::Gain, gain}, place, 0, weight);
    }
    for (const Edge& edge : process.from(region.states[place])) {
      const std::uint32_t channel = region.channel(edge);
      if (channel == kNone || continues_episode(process, edge)) continue;
      add({Outlet::Kind::Head, episodes.head_of[edge.target]}, place, channel, edge.weight);
      for (const std::uint32_t g : with_impulses) {
        const double impulse = channel == 0 ? 0 : gains[g].impulse(edge);
        if (impulse > 0) add({Outlet::Kind::Gain, g}, place, channel, edge.weight * impulse);
      }
    }
  }
}

std::vector<double> Subordinated::start_in(State place) const {
  std::vector<double> distribution(region_.states.size() + 1, 0);
  distribution[place] = 1;
  return distribution;
}

std::vector<double> Subordinated::mix(std::span<const double> distribution,
                                      std::span<const double> factors) const {
  std::vector<double> values(outlets_.size(), 0);
  for (const Share& share : shares_) {
    if (distribution[share.place] == 0) continue;  // a density may be infinite at the age 0
    values[share.outlet] += distribution[share.place] * factors[share.channel] * share.weight;
  }
  return values;
}

std::vector<double> Subordinated::densities(std::span<const double> distribution,
                                            double age) const {
  std::vector<double> factors(1 + region_.delays.size(), 1);
  for (std::size_t i = 0; i < region_.delays.size(); ++i) {
    const Delay& delay = region_.delays[i];
    if (delay.is_fixed()) {
      factors[1 + i] = 0;
      continue;
    }
    const double survival = delay.survival(age);
    double density = delay.density(age);
    if (age > delay.earliest() && age < delay.latest()) density = std::max(density, kFloor);
    for (std::size_t channel = 0; channel < factors.size(); ++channel) {
      factors[channel] *= channel == 1 + i ? density : std::max(survival, kFloor);
      factors[channel] = floored(factors[channel]);
    }
  }
  return mix(distribution, factors);
}

std::vector<double> Subordinated::closing(std::span<const double> distribution) const {
  std::vector<double> factors(1 + region_.delays.size(), 0);
  if (region_.closer != kNone) {
    double survival = 1;
    for (const Delay& delay : region_.delays) {
      if (!delay.is_fixed()) survival = std::max(survival * delay.survival(region_.end), kFloor);
    }
    factors[1 + region_.closer] = survival;
  }
  return mix(distribution, factors);
}

std::vector<double> Subordinated::over(std::span<const double> occupancy) const {
  std::vector<double> factors(1 + region_.delays.size(), 0);
  factors[0] = 1;
  return mix(occupancy, factors);
}

std::vector<double> Subordinated::bounds(double time) const {
  std::vector<double> factors(1 + region_.delays.size(), 1);
  factors[0] = time;
  return mix(std::vector<double>(region_.states.size(), 1), factors);
}

std::vector<Sparse> gains_by_state(const Process& process, std::span<const Gain> gains) {
  std::vector<Sparse> by_state(process.size());
  for (std::uint32_t g = 0; g < gains.size(); ++g) {
    for (const auto& [state, weight] : gains[g].weights) by_state[state].emplace_back(g, weight);
  }
  return by_state;
}

}  // namespace sam::clocks
