// A breadth-first search over pairs of a state and the multiset of events that led to it. A
// multiset is dropped if it holds one that reached the same state before, or one that has already
// failed.
#include <algorithm>

#include "runtime/studies/explain/labelled_graph.hpp"

namespace sam::studies {
namespace {

constexpr std::size_t kMostCutWork = 100'000'000;  // comparisons of multisets
constexpr std::size_t kMostMultisets = 500'000;

// Its events are sorted, and the mask has a bit for each, to rule out most comparisons at once.
struct Multiset {
  std::vector<std::uint32_t> events;
  std::uint64_t mask = 0;

  [[nodiscard]] Multiset with(std::uint32_t event) const {
    Multiset more{events, mask | (std::uint64_t{1} << (event % 64))};
    more.events.insert(std::ranges::upper_bound(more.events, event), event);
    return more;
  }
  [[nodiscard]] bool holds(const Multiset& other) const {
    return (other.mask & ~mask) == 0 && std::ranges::includes(events, other.events);
  }
};

class CutSearch {
 public:
  explicit CutSearch(const LabelledGraph& labelled)
      : labelled_(labelled), reached_(labelled.graph.size()) {}

  // Gives the order up to which the search is complete, if it stops early.
  std::optional<std::size_t> run() {
    std::vector<Arrival> level;
    for (const auto& [state, probability] : labelled_.graph.start) arrive(state, {}, level);
    for (std::size_t order = 0; !level.empty(); ++order) {
      std::vector<Arrival> next;
      for (const auto& [state, index] : level) {
        if (work_ > kMostCutWork || multisets_ > kMostMultisets) return order;
        const Multiset multiset = reached_[state][index];
        if (includes_any(multiset, cuts)) continue;
        for (const LabelledGraph::Transition& step : labelled_.from(state))
          arrive(step.target, multiset.with(step.name), next);
      }
      level = std::move(next);
    }
    return std::nullopt;
  }

  std::vector<Multiset> cuts;

 private:
  using Arrival = std::pair<StateId, std::size_t>;

  bool includes_any(const Multiset& multiset, const std::vector<Multiset>& others) {
    work_ += others.size() + multiset.events.size();
    return std::ranges::any_of(others,
                               [&](const Multiset& other) { return multiset.holds(other); });
  }

  void arrive(StateId state, Multiset multiset, std::vector<Arrival>& next) {
    std::vector<Multiset>& known = labelled_.failed(state) ? cuts : reached_[state];
    if (includes_any(multiset, known)) return;
    if (!labelled_.failed(state)) next.emplace_back(state, known.size());
    multisets_ += 1 + (multiset.events.size() / 32);
    known.push_back(std::move(multiset));
  }

  const LabelledGraph& labelled_;
  std::vector<std::vector<Multiset>> reached_;
  std::size_t work_ = 0;
  std::size_t multisets_ = 0;
};

}  // namespace

CutSets minimal_cut_sets(const LabelledGraph& labelled, std::size_t count) {
  CutSearch search(labelled);
  CutSets sets{.searched_order = search.run()};
  sets.found = search.cuts.size();
  std::ranges::sort(search.cuts, [](const Multiset& a, const Multiset& b) {
    return a.events.size() != b.events.size() ? a.events.size() < b.events.size()
                                              : a.events < b.events;
  });
  for (const Multiset& multiset : std::span(search.cuts).first(std::min(count, sets.found))) {
    CutSet& set = sets.listed.emplace_back(CutSet{{}, multiset.events.size()});
    for (const std::uint32_t event : multiset.events) {
      if (set.events.empty() || set.events.back().first != labelled.names[event]) {
        set.events.emplace_back(labelled.names[event], 0);
      }
      ++set.events.back().second;
    }
  }
  return sets;
}

}  // namespace sam::studies
