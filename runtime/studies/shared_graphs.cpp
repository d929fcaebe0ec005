#include "runtime/studies/shared_graphs.hpp"

#include <algorithm>

#include "compiler/explore/rerate.hpp"

namespace sam::studies {
namespace {

constexpr std::size_t kKeptGraphs = 8;
// A move takes four times the memory of a transition, and moves are listed on one thread.
constexpr std::size_t kMostKeptTransitions = 200'000;

bool may_be_rerated(const Model& model, const ExploreRequest& request, const StateGraph& graph) {
  const auto is_constant = [](const Rule& rule) {
    return rule.timing == TimingKind::Rate && !rule.reads_time;
  };
  return std::ranges::all_of(model.rules, is_constant) && graph.symmetric_arrays.empty() &&
         graph.transitions <= kMostKeptTransitions &&
         (!request.use_symmetry || graph.size() <= kFewestForSymmetry);
}

}  // namespace

std::shared_ptr<const StateGraph> SharedGraphs::graph(const Program& program,
                                                      const ExploreRequest& request) {
  std::vector<TermId> stops;
  stops.reserve(request.stops.size());
  for (const Stop& stop : request.stops) stops.push_back(stop.condition);
  std::unique_lock lock(mutex_);
  const auto entries = entries_;
  const bool keep = worth_keeping_ && request.detail == Detail::Matrix;
  lock.unlock();
  for (const auto& entry : entries) {
    if (entry->stops != stops) continue;
    if (auto graph = rerate(program, request, entry->model, entry->graph)) {
      return std::make_shared<const StateGraph>(std::move(*graph));
    }
  }

  std::shared_ptr<const Entry> entry;
  std::optional<StateGraph> graph;
  if (keep) {
    ExploreRequest with_moves = request;
    with_moves.detail = Detail::Moves;
    entry = std::make_shared<const Entry>(
        Entry{program.model(), std::move(stops), explore(program, with_moves)});
    graph = rerate(program, request, entry->model, entry->graph);
  }
  if (!graph) {
    entry.reset();
    graph = explore(program, request);
  }
  lock.lock();
  ++explorations_;
  worth_keeping_ = may_be_rerated(program.model(), request, *graph);
  if (entry && worth_keeping_) {
    entries_.insert(entries_.begin(), entry);
    if (entries_.size() > kKeptGraphs) entries_.pop_back();
  }
  return std::make_shared<const StateGraph>(std::move(*graph));
}

std::size_t SharedGraphs::explorations() const {
  const std::scoped_lock lock(mutex_);
  return explorations_;
}

}  // namespace sam::studies
