// Candidates are the paths without repeated states that are likeliest to be taken with no detour.
// The probability that a history comes down to such a path x0, x1, … once its loops are erased is
// the product over its steps of rate(xi, xi+1) / (outflow(xi) · escape(xi)), where escape is the
// chance, on leaving xi, of not coming back before meeting one of x0 … xi−1 (Lawler).
#include <fmt/core.h>

#include <algorithm>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/dijkstra_shortest_paths_no_color_map.hpp>
#include <cmath>
#include <map>
#include <queue>

#include "runtime/ctmc/steady_state/first_passage.hpp"
#include "runtime/studies/explain/labelled_graph.hpp"

namespace sam::studies {
namespace {

// −ln(probability) in millionths. Whole numbers let equally likely paths tie exactly, so that the
// search finishes one of them before it begins the others.
using Length = std::int64_t;
constexpr Length kUnreachable = std::numeric_limits<Length>::max() / 4;
constexpr std::size_t kMostNodes = 2'000'000;
constexpr std::size_t kMostLookups = 200'000'000;
// Transitions times solves. Past it only as many candidates are weighed as are to be listed.
constexpr double kWeighingBudget = 2e7;

class SequenceSearch {
 public:
  SequenceSearch(const LabelledGraph& labelled, const ctmc::Options& options)
      : labelled_(labelled),
        chain_{labelled.graph.row_starts, labelled.graph.targets, labelled.graph.rates},
        options_(options),
        outflows_(labelled.graph.size()) {
    for (StateId state = 0; state < outflows_.size(); ++state) {
      for (const LabelledGraph::Transition& step : labelled.from(state))
        outflows_[state] += step.rate;
    }
    measure_distances();
    if (labelled.constant_rates) components_ = ctmc::strong_components(chain_);
    for (const auto& [state, probability] : labelled.graph.start) {
      push({kNoNode, state, nullptr, length_of(probability), 0, Value{probability}});
    }
  }

  // The next in the order of the candidates.
  std::optional<Sequence> next() {
    while (!waiting_.empty() && nodes_.size() < kMostNodes && lookups_ < kMostLookups) {
      const std::size_t index = std::get<2>(waiting_.top());
      waiting_.pop();
      const StateId state = nodes_[index].state;
      if (labelled_.failed(state)) return sequence_to(index);
      for (const LabelledGraph::Transition& step : labelled_.from(state)) {
        if (passes(index, step.target)) continue;
        push({index, step.target, &step, nodes_[index].length + length_of(state, step),
              nodes_[index].depth + 1});
      }
    }
    return std::nullopt;
  }

  [[nodiscard]] bool within_budget() const { return work_ < kWeighingBudget; }

 private:
  static constexpr std::size_t kNoNode = -1;

  struct Node {
    std::size_t parent;
    StateId state;
    const LabelledGraph::Transition* step;
    Length length;
    std::int64_t depth;
    std::optional<Value> probability;  // the product so far, which only at the end is one
    std::optional<Value> escape;
  };

  static Length length_of(double probability) {
    return std::llround(-1e6 * std::log(std::clamp(probability, 1e-300, 1.0)));
  }
  [[nodiscard]] Length length_of(StateId state, const LabelledGraph::Transition& step) const {
    return labelled_.constant_rates ? 1 + length_of(step.rate / outflows_[state]) : 1'000'000;
  }

  // From each state to failure, which steers the search (A*).
  void measure_distances() {
    const auto size = static_cast<StateId>(labelled_.graph.size());
    std::vector<std::pair<StateId, StateId>> edges;
    std::vector<Length> lengths;
    for (StateId state = 0; state < size; ++state) {
      if (labelled_.failed(state)) {
        edges.emplace_back(size, state);
        lengths.push_back(0);
      }
      for (const LabelledGraph::Transition& step : labelled_.from(state)) {
        edges.emplace_back(step.target, state);
        lengths.push_back(length_of(state, step));
      }
    }
    const boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, Length,
                                             boost::no_property, StateId>
        backwards(boost::edges_are_unsorted_multi_pass, edges.begin(), edges.end(), lengths.begin(),
                  size + 1);
    distances_.resize(size + 1);
    boost::dijkstra_shortest_paths_no_color_map(
        backwards, size, boost::dummy_property_map(), distances_.data(),
        boost::get(boost::edge_bundle, backwards), boost::get(boost::vertex_index, backwards),
        std::less<>(), std::plus<>(), kUnreachable, Length{0}, boost::default_dijkstra_visitor());
  }

  void push(const Node& node) {
    if (distances_[node.state] >= kUnreachable) return;
    waiting_.emplace(node.length + distances_[node.state], -node.depth, nodes_.size());
    nodes_.push_back(node);
  }

  bool passes(std::size_t index, StateId state) {
    for (; index != kNoNode; index = nodes_[index].parent, ++lookups_) {
      if (nodes_[index].state == state) return true;
    }
    return false;
  }

  Value escape_from(std::size_t index) {
    const StateId state = nodes_[index].state;
    ctmc::StateSet gone(chain_.size());
    for (StateId other = 0; other < gone.size(); ++other) {
      gone[other] = components_.of_state[other] != components_.of_state[state];
    }
    for (std::size_t i = nodes_[index].parent; i != kNoNode; i = nodes_[i].parent) {
      gone[nodes_[i].state] = true;
    }
    ctmc::Start start;
    for (std::size_t edge = chain_.row_starts[state]; edge < chain_.row_starts[state + 1]; ++edge) {
      start.emplace_back(chain_.targets[edge], chain_.rates[edge] / outflows_[state]);
    }
    work_ += static_cast<double>(chain_.size());
    if (std::ranges::all_of(start, [&](const auto& end) -> bool { return gone[end.first]; }))
      return {1};
    ctmc::StateSet back(chain_.size());
    back[state] = true;
    // Fill makes a solve dearer for each transition as the graph grows.
    work_ += static_cast<double>(chain_.targets.size()) *
             (1 + (static_cast<double>(chain_.size()) / 100));
    if (options_.progress)
      options_.progress(fmt::format("weighing sequences: solve {}", ++solves_));
    const Estimate chance =
        ctmc::first_entry_probabilities(chain_, start, {gone, back}, options_)[0];
    const bool negligible =
        chance.value == 0 && chance.error > 0 && chance.error < kSmallestAccurate;
    return {chance.value, negligible ? 1 : chance.relative_error()};
  }

  Sequence sequence_to(std::size_t end) {
    std::vector<std::size_t> path;
    for (std::size_t i = end; i != kNoNode; i = nodes_[i].parent) path.push_back(i);
    std::ranges::reverse(path);
    Sequence sequence{.mode = labelled_.modes[nodes_[end].state - labelled_.graph.unmerged()]};
    for (const std::size_t index : std::span(path).subspan(1)) {
      Node& node = nodes_[index];
      Node& parent = nodes_[node.parent];
      sequence.events.push_back(labelled_.names[node.step->name]);
      if (!labelled_.constant_rates || node.probability) continue;
      if (!parent.escape) parent.escape = escape_from(node.parent);
      const double chance = node.step->rate / outflows_[parent.state] / parent.escape->value;
      node.probability = {parent.probability->value * chance,
                          parent.probability->error + parent.escape->error + 1e-15};
    }
    if (!labelled_.constant_rates) return sequence;
    const Value& found = *nodes_[end].probability;
    // An escape too rare for a double leaves it unknown.
    sequence.probability = std::isfinite(found.value)
                               ? Value{std::min(found.value, 1.0), found.error}
                               : Value{1, INFINITY};
    return sequence;
  }

  using Entry = std::tuple<Length, std::int64_t, std::size_t>;

  const LabelledGraph& labelled_;
  ctmc::Chain chain_;
  const ctmc::Options& options_;
  std::vector<double> outflows_;
  ctmc::Components components_;
  std::vector<Length> distances_;
  std::vector<Node> nodes_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> waiting_;
  std::size_t lookups_ = 0;
  std::size_t solves_ = 0;
  double work_ = 0;
};

}  // namespace

std::vector<Sequence> likeliest_sequences(const LabelledGraph& labelled, std::size_t count,
                                          const ctmc::Options& options) {
  SequenceSearch search(labelled, options);
  std::vector<Sequence> found;
  std::map<std::pair<std::vector<std::string>, std::string>, std::size_t> places;
  // Detours can lift a path past others, so many more are weighed than listed.
  const std::size_t wanted = labelled.constant_rates ? (10 * count) + 400 : count;
  for (std::size_t tried = 0; found.size() < count || (tried < wanted && search.within_budget());
       ++tried) {
    std::optional<Sequence> next = search.next();
    if (!next) break;
    // Immediate rules can take the same events through different states.
    const auto [place, fresh] = places.try_emplace({next->events, next->mode}, found.size());
    if (fresh) {
      found.push_back(std::move(*next));
    } else {
      Value& sum = found[place->second].probability;
      sum = {sum.value + next->probability.value, std::max(sum.error, next->probability.error)};
    }
  }
  if (labelled.constant_rates) {
    // Rounded, so that noise does not shuffle equals.
    std::ranges::stable_sort(found, std::greater(), [](const Sequence& sequence) {
      return std::round(1e7 * std::log(sequence.probability.value));
    });
  }
  if (found.size() > count) found.resize(count);
  return found;
}

}  // namespace sam::studies
