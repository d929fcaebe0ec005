#include "runtime/measures/graph_cache.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "compiler/explore/lint.hpp"
#include "runtime/measures/model_checker.hpp"
#include "runtime/measures/peak.hpp"
#include "runtime/measures/prune.hpp"
#include "runtime/measures/split_solver.hpp"

namespace sam::measures {
namespace {

// Graphs are kept for later stages only while they are this small together.
constexpr std::size_t kMostKeptTransitions = 200'000;

template <class T>
bool add_once(std::vector<T>& values, const T& value) {
  if (std::ranges::find(values, value) != values.end()) return false;
  values.push_back(value);
  return true;
}

// A solution with an offset is as good as its deviation.
double finest_radius(const Solution& solution) {
  return solution.offset ? solution.offset->radius : solution.error;
}

bool is_within(const Solution& solution, double tolerance) {
  return finest_radius(solution) <=
         tolerance * std::abs(solution.offset ? solution.offset->deviation : solution.value);
}

bool is_nested(const RewardQuery& query) {
  return query.primitive == Primitive::Window || query.primitive == Primitive::Peak;
}

}  // namespace

GraphCache::GraphCache(const Model& model, bool extend, const SolveOptions& options)
    : copy_(extend ? std::optional(model) : std::nullopt),
      model_(copy_ ? *copy_ : model),
      options_(options) {}

GraphCache::~GraphCache() = default;

GraphId GraphCache::graph_with(const std::vector<Stop>& stops, const std::string& name) {
  std::vector<TermId> conditions;
  conditions.reserve(stops.size());
  for (const Stop& stop : stops) conditions.push_back(stop.condition);
  const auto [place, added] = ids_.emplace(std::move(conditions), entries_.size());
  if (added) {
    ExploreRequest& request = entries_.emplace_back().request;
    request.stops = stops;
    request.use_symmetry = options_.use_symmetry && !options_.states && !model_.has_clocks();
    request.max_states = options_.max_states;
    request.progress = options_.progress;
  }
  std::vector<std::string>& names = entries_[place->second].names;
  const bool is_view = name == "reliability" || name == "availability";
  if (is_view || (names.empty() && !name.empty())) add_once(names, name);
  return place->second;
}

GraphId GraphCache::graph_of(View view) {
  if (view == View::Availability) return graph_with({}, "availability");
  return graph_with(failure_stops(model_), "reliability");
}

GraphId GraphCache::graph_for(const Query& call, bool listed) {
  if (call.extent == query::Extent::UntilFailure) return graph_of(View::Reliability);
  if (call.stops.empty()) return graph_of(View::Availability);
  std::vector<Stop> stops;
  stops.reserve(call.stops.size());
  for (const TermId condition : call.stops) {
    stops.push_back({condition, stops.empty() ? "reached" : "avoided"});
  }
  std::string name = call.span.text();
  if (name.empty() || name.find('\n') != std::string::npos) name = call.function;
  return graph_with(stops, listed ? name : "");
}

void GraphCache::expect(const RewardQuery& query) {
  Entry& entry = entries_[query.graph];
  const RewardStructure& reward = query.reward;
  if (reward.kind == RewardStructure::Kind::Firings) {
    if (add_once(entry.request.counted, reward.index)) entry.graph.reset();
  } else if (reward.has_term() && !is_nested(query)) {
    // The new term may tell apart what the graph has counted together.
    if (add_once(entry.request.observed, reward.index) && entry.graph &&
        !entry.graph->symmetric_arrays.empty()) {
      entry.graph.reset();
    }
  }
}

void GraphCache::build(Entry& entry) {
  std::size_t kept = 0;
  for (const Entry& other : entries_) {
    if (other.graph) kept += other.graph->transitions + other.graph->size();
  }
  if (kept > kMostKeptTransitions) {
    for (Entry& other : entries_) other.graph.reset();
  }
  if (ties_too_many(static_cast<GraphId>(&entry - entries_.data()))) {
    entry.refusal = tied_too_tightly();
    return;
  }
  ExploreRequest request = entry.request;
  if (options_.prune) request.max_states = std::min(request.max_states, kMostStatesBesidePruning);
  entry.refusal = refusal_of([&] {
    entry.graph = options_.graph_source
                      ? options_.graph_source(*program_, request)
                      : std::make_shared<const StateGraph>(explore(*program_, request));
  });
  if (entry.refusal && options_.prune) entry.refusal = cannot_be_pruned();
  if (entry.refusal) return;
  std::ranges::move(vanishing_failures(*program_, request, *entry.graph),
                    std::back_inserter(warnings_));
  entry.summary = {
      {}, entry.graph->size(), entry.graph->transitions, entry.graph->symmetric_arrays};
}

void GraphCache::compile() {
  if (program_ && compiled_terms_ == model_.terms.size()) return;
  program_.emplace(model_);
  compiled_terms_ = model_.terms.size();
}

ExploredModel GraphCache::explored(GraphId graph) {
  compile();
  Entry& entry = entries_[graph];
  if (!entry.graph && !entry.refusal) build(entry);
  if (entry.refusal) throw LimitError(*entry.refusal);
  return {*program_, *entry.graph, entry.request.counted};
}

SplitSolver* GraphCache::split_solver() {
  if (std::exchange(split_terms_, model_.terms.size()) != model_.terms.size()) {
    split_solver_ = SplitSolver::make(model_, options_);
  }
  return split_solver_.get();
}

ModelChecker& GraphCache::checker() {
  if (!checker_) checker_ = std::make_unique<ModelChecker>(model_, options_, warnings_);
  return *checker_;
}

bool GraphCache::ties_too_many(GraphId graph) {
  const ExploreRequest& request = entries_[graph].request;
  SplitSolver* const split = request.stops.empty() ? nullptr : split_solver();
  return split != nullptr && split->ties_too_many(request);
}

bool GraphCache::takes_bounds(const RewardQuery& query) {
  if (can_be_bounded(model_, query)) return options_.prune || ties_too_many(query.graph);
  return is_mean_time(query) && ties_too_many(query.graph) &&
         std::isfinite(return_time(entries_[query.graph]));
}

double GraphCache::return_time(Entry& entry) {
  if (!entry.return_time) entry.return_time = split_solver()->return_time(entry.request);
  return *entry.return_time;
}

std::vector<const StateGraph*> GraphCache::graphs_in(GraphId graph) {
  std::vector<const StateGraph*> found;
  if (SplitSolver* const split = split_solver()) found = split->graphs(entries_[graph].request);
  if (found.empty()) found.push_back(&explored(graph).graph);
  return found;
}

std::vector<Solution> GraphCache::whole_or_split(GraphId graph,
                                                 std::span<const RewardQuery> queries,
                                                 const SolverOptions& solver) {
  const auto whole = [&](std::span<const RewardQuery> some) {
    std::vector<Solution> found;
    const Refusal refusal =
        refusal_of([&] { found = solve_on_graph(explored(graph), some, solver, warnings_); });
    if (refusal) found.assign(some.size(), {.refusal = refusal});
    return found;
  };
  SplitSolver* const split = split_solver();
  if (split == nullptr || ties_too_many(graph)) return whole(queries);
  Entry& entry = entries_[graph];
  std::vector<Solution> found = split->solve(entry.request, queries, solver, warnings_, whole);
  if (!entry.split_summary) entry.split_summary = split->summarise(entry.request, groups_);
  return found;
}

SolverOptions GraphCache::solver_options(double tolerance) const {
  return {{tolerance, options_.method, options_.progress}};
}

std::vector<Solution> GraphCache::solutions_on(GraphId graph,
                                               const std::vector<RewardQuery>& queries,
                                               const SolverOptions& solver) {
  std::vector<Solution> solutions(queries.size());
  for (std::size_t i = 0; i < queries.size(); ++i) {
    if (is_nested(queries[i])) solutions[i] = nested_solution(queries[i], solver.tolerance);
  }
  for (const bool pruned : {false, true}) {
    std::vector<std::size_t> places;
    std::vector<RewardQuery> part;
    for (std::size_t i = 0; i < queries.size(); ++i) {
      if (is_nested(queries[i]) || pruned != takes_bounds(queries[i])) continue;
      places.push_back(i);
      part.push_back(queries[i]);
    }
    if (part.empty()) continue;
    std::vector<Solution> found;
    const Refusal refusal = refusal_of([&] {
      found =
          pruned ? bounds_on(entries_[graph], part, solver) : whole_or_split(graph, part, solver);
    });
    if (refusal) found.assign(part.size(), {.refusal = refusal});
    for (std::size_t i = 0; i < part.size(); ++i) solutions[places[i]] = std::move(found[i]);
  }
  return solutions;
}

Solution GraphCache::nested_solution(const RewardQuery& query, double tolerance) {
  NestedSolution found;
  const Refusal refusal = refusal_of([&] {
    found =
        query.primitive == Primitive::Peak
            ? solve_peak(model_, query, options_, tolerance)
            : solve_window(model_, entries_[query.graph].request.stops, query, options_, tolerance);
  });
  if (refusal) return {.refusal = refusal};
  std::ranges::move(found.warnings, std::back_inserter(warnings_));
  if (groups_.empty()) groups_ = std::move(found.groups);
  for (GraphSummary& graph : found.graphs) nested_graphs_.try_emplace(graph.name, std::move(graph));
  return {found.estimate, found.estimate.relative_error() <= tolerance};
}

std::vector<Solution> GraphCache::bounds_on(Entry& entry, const std::vector<RewardQuery>& queries,
                                            const SolverOptions& solver) {
  compile();
  ExploreRequest request = entry.request;
  if (!options_.prune)
    request.max_states = std::min(request.max_states, kMostStatesOfAutomaticPruning);
  PrunedSolutions pruned = solve_by_pruning(*program_, request, queries, solver,
                                            entry.return_time.value_or(kInfinity), warnings_);
  pruned_ = true;
  if (!entry.graph) entry.summary = std::move(pruned.graph);
  return std::move(pruned.solutions);
}

void GraphCache::solve_on(GraphId graph, const Tolerances& wanted, bool verify) {
  const auto begin = wanted.lower_bound({graph});
  const auto end = wanted.lower_bound({graph + 1});
  std::vector<RewardQuery> queries;
  double tolerance = 1;
  for (auto wish = begin; wish != end; ++wish) {
    const auto& [query, asked] = *wish;
    if (const auto known = known_.find(query); known != known_.end()) {
      const Solution& solution = known->second.first;
      if (is_within(solution, asked)) continue;
      if (solution.error == 0 || !solution.improvable || known->second.tolerance <= asked) continue;
    }
    expect(query);
    queries.push_back(query);
    tolerance = std::min(tolerance, asked);
  }
  if (!queries.empty()) {
    const std::vector<Solution> solutions = solutions_on(graph, queries, solver_options(tolerance));
    for (std::size_t i = 0; i < queries.size(); ++i) {
      const auto [known, added] = known_.try_emplace(queries[i]);
      if (added || (!solutions[i].refusal &&
                    finest_radius(solutions[i]) < finest_radius(known->second.first))) {
        known->second = {solutions[i], std::nullopt, tolerance};
      } else {
        known->second.first.improvable = solutions[i].improvable;
        known->second.tolerance = tolerance;
      }
    }
  }
  if (!verify) return;

  std::map<Method, std::pair<std::vector<RewardQuery>, double>> by_first_method;
  for (auto wish = begin; wish != end; ++wish) {
    Known& known = known_.at(wish->first);
    if (known.first.refusal || known.first.method == Method::Exact) known.second = known.first;
    if (known.second) continue;
    auto& [group, least] =
        by_first_method.try_emplace(known.first.method, std::vector<RewardQuery>{}, 1)
            .first->second;
    group.push_back(wish->first);
    least = std::min(least, wish->second);
  }
  for (const auto& [method, group] : by_first_method) {
    const std::vector<Solution> solutions =
        solutions_on(graph, group.first, {solver_options(group.second), method});
    for (std::size_t i = 0; i < solutions.size(); ++i) {
      std::optional<Solution>& second = known_.at(group.first[i]).second;
      second = solutions[i];
      if (second->method != method) continue;
      second = {.refusal = std::make_shared<const Diagnostic>(
                    Diagnostic{{}, fmt::format("no method but {} applies", method_name(method))})};
    }
  }
}

void GraphCache::solve(const Tolerances& wanted, bool verify) {
  std::vector<GraphId> graphs;
  for (const auto& [query, tolerance] : wanted) {
    if (graphs.empty() || graphs.back() != query.graph) graphs.push_back(query.graph);
  }
  // Those at hand go first, since building another may free them.
  std::ranges::stable_partition(graphs, [&](GraphId id) { return entries_[id].graph != nullptr; });
  for (const GraphId graph : graphs) solve_on(graph, wanted, verify);
}

std::vector<GraphSummary> GraphCache::summaries() const {
  std::vector<GraphSummary> summaries;
  std::map<std::string, int> uses;
  for (const Entry& entry : entries_) {
    if (!entry.summary && !entry.split_summary) continue;
    for (const std::string& name : entry.names) {
      summaries.push_back(entry.summary ? *entry.summary : *entry.split_summary);
      const int use = ++uses[name];
      summaries.back().name = use == 1 ? name : fmt::format("{} #{}", name, use);
    }
  }
  for (const auto& [name, summary] : nested_graphs_) {
    if (uses.try_emplace(name).second) summaries.push_back(summary);
  }
  if (checker_ && checker_->summary() && !uses.contains("availability")) {
    summaries.push_back(*checker_->summary());
  }
  std::ranges::stable_sort(summaries, {}, [](const GraphSummary& summary) {
    return summary.name == "reliability" ? 0 : summary.name == "availability" ? 1 : 2;
  });
  return summaries;
}

}  // namespace sam::measures
