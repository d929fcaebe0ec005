#include "runtime/process/regenerative/subordinated_chain.hpp"

#include <algorithm>
#include <map>

#include "runtime/ctmc/product.hpp"

namespace sam::process {
namespace {

ctmc::OwnedChain chain_within(const PhaseGraph& phases, const RegenerationIntervals& intervals,
                              const Region& region) {
  const auto outside = static_cast<State>(region.states.size());
  std::vector<ctmc::Transition> transitions;
  for (State place = 0; place < outside; ++place) {
    for (const Edge& edge : phases.from(region.states[place])) {
      if (edge.trigger != kNone) continue;
      const State target =
          continues_interval(phases, edge) ? intervals.place_of[edge.target] : outside;
      transitions.push_back({place, target, edge.weight});
    }
  }
  return ctmc::make_chain(outside + 1, std::move(transitions));
}

}  // namespace

SubordinatedChain::SubordinatedChain(const PhaseGraph& phases,
                                     const RegenerationIntervals& intervals, const Region& region,
                                     std::span<const Reward> rewards,
                                     const std::vector<SparseVector>& by_state,
                                     const ctmc::Options& options)
    : region_(region),
      chain_(chain_within(phases, intervals, region)),
      propagator_({chain_.view()}, options) {
  std::map<KernelColumn, std::uint32_t> numbers;
  const auto add = [&](KernelColumn column, State place, std::uint32_t trigger_index,
                       double weight) {
    const auto [known, added] = numbers.emplace(column, numbers.size());
    if (added) columns_.push_back(column);
    shares_.push_back({known->second, place, trigger_index, weight});
  };
  std::vector<std::uint32_t> with_impulses;
  for (std::uint32_t g = 0; g < rewards.size() && !region.clocks.empty(); ++g) {
    if (!rewards[g].impulses.empty()) with_impulses.push_back(g);
  }
  for (State place = 0; place < region.states.size(); ++place) {
    add({KernelColumn::Kind::Survival}, place, 0, 1);
    for (const auto& [reward, weight] : by_state[region.states[place]]) {
      add({KernelColumn::Kind::Reward, reward}, place, 0, weight);
    }
    for (const Edge& edge : phases.from(region.states[place])) {
      const std::uint32_t trigger_index = region.trigger_index(edge);
      if (trigger_index == kNone || continues_interval(phases, edge)) continue;
      add({KernelColumn::Kind::Regeneration, intervals.regeneration_of[edge.target]}, place,
          trigger_index, edge.weight);
      for (const std::uint32_t g : with_impulses) {
        const double impulse = trigger_index == 0 ? 0 : impulse_of(rewards[g], edge);
        if (impulse > 0)
          add({KernelColumn::Kind::Reward, g}, place, trigger_index, edge.weight * impulse);
      }
    }
  }
}

double SubordinatedChain::fastest() const {
  return std::ranges::max(ctmc::exit_rates(chain_.view()));
}

std::vector<double> SubordinatedChain::start_in(State place) const {
  std::vector<double> distribution(region_.states.size() + 1, 0);
  distribution[place] = 1;
  return distribution;
}

std::vector<double> SubordinatedChain::mix(std::span<const double> distribution,
                                           std::span<const double> factors) const {
  std::vector<double> values(columns_.size(), 0);
  for (const Share& share : shares_) {
    if (distribution[share.place] == 0) continue;  // a density may be infinite at the age 0
    values[share.column] += distribution[share.place] * factors[share.trigger_index] * share.weight;
  }
  return values;
}

std::vector<double> SubordinatedChain::densities(std::span<const double> distribution,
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
    for (std::size_t trigger_index = 0; trigger_index < factors.size(); ++trigger_index) {
      factors[trigger_index] *= trigger_index == 1 + i ? density : std::max(survival, kFloor);
      factors[trigger_index] = floored(factors[trigger_index]);
    }
  }
  return mix(distribution, factors);
}

std::vector<double> SubordinatedChain::closing(std::span<const double> distribution) const {
  std::vector<double> factors(1 + region_.delays.size(), 0);
  if (region_.expiring != kNone) {
    double survival = 1;
    for (const Delay& delay : region_.delays) {
      if (!delay.is_fixed()) survival = std::max(survival * delay.survival(region_.end), kFloor);
    }
    factors[1 + region_.expiring] = survival;
  }
  return mix(distribution, factors);
}

std::vector<double> SubordinatedChain::over(std::span<const double> occupancy) const {
  std::vector<double> factors(1 + region_.delays.size(), 0);
  factors[0] = 1;
  return mix(occupancy, factors);
}

std::vector<double> SubordinatedChain::bounds(double time) const {
  std::vector<double> factors(1 + region_.delays.size(), 1);
  factors[0] = time;
  return mix(std::vector<double>(region_.states.size(), 1), factors);
}

std::vector<SparseVector> rewards_by_state(const PhaseGraph& phases,
                                           std::span<const Reward> rewards) {
  std::vector<SparseVector> by_state(phases.size());
  for (std::uint32_t g = 0; g < rewards.size(); ++g) {
    for (const auto& [state, weight] : rewards[g].weights) by_state[state].emplace_back(g, weight);
  }
  return by_state;
}

}  // namespace sam::process
