#include "runtime/process/product/return_time.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "runtime/ctmc/transient/propagator.hpp"

namespace sam::process {
namespace {

constexpr std::size_t kMostStatesToReturnFrom = 300;
// The times τ are 4^k, from 4^−10 on.
constexpr int kReturnTimes = 32;

double return_time(int k) { return std::ldexp(1.0, 2 * (k - 10)); }

// Whether a stop holds in this state of the group, whatever the other groups' states are.
bool stops_alone(const split::SplitModel& split, std::span<const Stop> stops, split::GroupId id,
                 const StateGraph& graph, StateId state) {
  const auto leaf = [&](const Term& slot) {
    if (split.slot_owner(slot.index) != id) {
      return slot.type == Type::Condition ? Interval{0, 1} : Interval{-0x1p53, 0x1p53};
    }
    const double value = split.slot_value(slot.index, graph, state);
    return Interval{value, value};
  };
  return std::ranges::any_of(stops, [&](const Stop& stop) {
    return enclose(split.model().terms, stop.condition, leaf).low == 1;
  });
}

}  // namespace

double return_time_bound(split::SplitModel& split, std::span<const Stop> stops) {
  std::set<split::GroupId> groups;
  for (const Stop& stop : stops) {
    for (const split::GroupId id : split.groups_read(stop.condition)) groups.insert(id);
  }
  std::vector<double> chances(kReturnTimes, 1);
  for (const split::GroupId id : groups) {
    const split::SharedGraph own = split.small_graph(id);
    if (!own || own->graph.size() > kMostStatesToReturnFrom || own->graph.start.size() > 1 ||
        own->submodel.model.has_clocks() || own->submodel.model.reads_time()) {
      return kInfinity;
    }
    const StateGraph& graph = own->graph;
    std::vector<bool> ends(graph.size());
    for (StateId state = 0; state < graph.size(); ++state) {
      ends[state] = stops_alone(split, stops, id, graph, state);
    }
    const std::vector<bool> stopped = ends;
    ends[graph.start.front().first] = true;
    const ctmc::SparseVector targets = ctmc::indicator(ends).weights;
    ctmc::Propagator propagator({{graph.row_starts, graph.targets, graph.rates}},
                                {0, Method::Squaring});
    std::vector<double> least(kReturnTimes, 1);
    for (StateId from = 0; from < graph.size(); ++from) {
      std::vector<double> distribution = ctmc::dense({{from, 1}}, graph.size());
      for (int k = 0; k < kReturnTimes && !stopped[from]; ++k) {
        propagator.advance(distribution, 0, return_time(k) - (k > 0 ? return_time(k - 1) : 0));
        double chance = 0;
        for (const auto& [state, one] : targets) chance += distribution[state];
        least[k] = std::min(least[k], chance < ctmc::kNearFloor ? 0 : chance);
      }
    }
    for (int k = 0; k < kReturnTimes; ++k) chances[k] *= least[k];
  }
  double bound = kInfinity;
  // The margin is far above the rounding of the probabilities.
  for (int k = 0; k < kReturnTimes; ++k)
    bound = std::min(bound, 1.001 * return_time(k) / chances[k]);
  return bound;
}

}  // namespace sam::process
