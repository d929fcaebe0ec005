#include "runtime/measures/product_solver.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "runtime/process/lint.hpp"
#include "runtime/process/profiles.hpp"

namespace sam::measures {
namespace {

using ProductKind = process::ProductProcess::Kind;

// Answers queries that differ only in their argument.
class ProductBatch {
 public:
  ProductBatch(const ProductOfGroups& product, std::span<const RewardQuery> queries,
               const SolverOptions& solver, Diagnostics& warnings)
      : product_(product),
        process_(product.process),
        queries_(queries),
        primitive_(queries.front().primitive),
        reward_(queries.front().reward),
        solver_(solver),
        warnings_(warnings) {
    for (const RewardQuery& query : queries) arguments_.push_back(query.argument);
  }

  std::vector<Solution> solve() {
    if (product_.stops != nullptr) return first_passage(*product_.stops);
    if (reward_.kind == RewardStructure::Kind::Firings) return firings();
    if (!reward_.has_term() || primitive_ > Primitive::LongRun) refuse();
    if (reward_.kind == RewardStructure::Kind::Entries)
      return plain(values(ProductKind::Entries, reward_.index, arguments_));
    if (primitive_ == Primitive::Instantaneous) warn_of_instants();
    if (!reward_.is_indicator(product_.split.terms())) {
      return plain(values(ProductKind::Value, reward_.index, arguments_));
    }
    return probabilities(reward_.index, reward_.kind == RewardStructure::Kind::Unless);
  }

 private:
  [[noreturn]] static void refuse() {
    throw LimitError(
        "this measure does not follow from the independent groups, and the whole graph "
        "is too large",
        "use ⟦simulate()⟧");
  }

  [[nodiscard]] Solution solution_of(const Estimate& estimate) const {
    if (estimate.value < 0) return {estimate, true};
    return solution_from(estimate, solver_.tolerance);
  }

  [[nodiscard]] std::vector<Solution> plain(const Estimates& estimates) const {
    std::vector<Solution> solutions;
    for (const Estimate& estimate : estimates) solutions.push_back(solution_of(estimate));
    return solutions;
  }

  Estimates values(ProductKind kind, TermId term, std::span<const double> times) {
    switch (primitive_) {
      case Primitive::Instantaneous: return process_.at(kind, term, times, solver_);
      case Primitive::Cumulative: return process_.cumulative(kind, term, times, solver_);
      case Primitive::LongRun: return {process_.long_run(kind, term, solver_)};
      default: return {process_.eventually(kind, term, solver_)};
    }
  }

  // A probability near 1 gets its last digits from its complement.
  std::vector<Solution> probabilities(TermId condition, bool negated) {
    const auto whole = [&](std::size_t i) {
      return primitive_ == Primitive::Cumulative ? arguments_[i] : 1;
    };
    const Estimates holds = values(ProductKind::Value, condition, arguments_);
    std::vector<double> likely;
    for (std::size_t i = 0; i < holds.size(); ++i) {
      if (holds[i].value > whole(i) / 2) likely.push_back(arguments_[i]);
    }
    const Estimates fails =
        likely.empty() ? Estimates{} : values(ProductKind::Unless, condition, likely);
    std::vector<Solution> solutions;
    auto next = fails.begin();
    for (std::size_t i = 0; i < holds.size(); ++i) {
      const bool is_likely = holds[i].value > whole(i) / 2;
      const Estimate& lesser = is_likely ? *next++ : holds[i];
      solutions.push_back(solution_of(is_likely == negated ? lesser : exact(whole(i)) - lesser));
      if (is_likely != negated) solutions.back().offset = {whole(i), -lesser.value, lesser.error};
    }
    return solutions;
  }

  void warn_of_instants() {
    const ProductKind kind = ProductKind::Value;
    for (const split::Factor& factor : process_.reward(kind, reward_.index).structure().factors) {
      const Model& model = factor.own->program.model();
      if (!model.has_clocks()) continue;
      const std::vector<double> classes(factor.classes.begin(), factor.classes.end());
      if (auto found = process::instant_trap(model, factor.own->graph, classes, arguments_)) {
        warnings_.push_back(std::move(*found));
        return;
      }
    }
  }

  std::vector<Solution> on_group(const split::GroupGraph& own, RewardStructure reward) {
    std::vector<RewardQuery> queries(queries_.begin(), queries_.end());
    for (RewardQuery& query : queries) query.reward = reward;
    return solve_on_graph({own.program, own.graph, own.submodel.request.counted}, queries, solver_,
                          warnings_);
  }

  std::vector<Solution> firings() {
    Estimates sums(queries_.size(), exact(0));
    std::map<split::SharedGraph, std::vector<Solution>> known;
    for (const split::GroupId id : product_.groups) {
      const auto is_counted = [&](RuleId rule) {
        return product_.split.model().rules[rule].event == reward_.index;
      };
      if (std::ranges::none_of(product_.split.group(id).rules, is_counted)) continue;
      const split::SharedGraph own = product_.split.graph(id, {}, {reward_.index});
      const auto [place, added] = known.try_emplace(own);
      if (added)
        place->second =
            on_group(*own, {RewardStructure::Kind::Firings, own->submodel.request.counted[0]});
      for (std::size_t i = 0; i < sums.size(); ++i) {
        if (place->second[i].refusal) throw LimitError(*place->second[i].refusal);
        sums[i] = sums[i] + place->second[i];
      }
    }
    return plain(sums);
  }

  // Where the stops read one tied group alone, its graph is all that matters.
  std::vector<Solution> on_only_group(const split::PermanentStops& stops, split::GroupId id) {
    const split::SharedGraph own = product_.split.graph(id);
    RewardStructure reward = reward_;
    if (reward.kind == RewardStructure::Kind::Stop) {
      const Terms& terms = product_.split.terms();
      const Term& condition = terms[stops.stops[reward.index]];
      if (condition.op != Op::Equal) return plain(Estimates(queries_.size(), exact(0)));
      reward.index = static_cast<std::uint32_t>(terms[condition.operands[1]].value) - 1;
    }
    return on_group(*own, reward);
  }

  std::vector<Solution> first_passage(const split::PermanentStops& stops) {
    if (!reward_.is_of_stops() || primitive_ > Primitive::Life) refuse();
    const split::GroupId only = product_.split.owner(stops.any);
    if (product_.split.terms()[stops.any].op == Op::Greater && only >= product_.split.groups() &&
        only < split::kSeveralGroups) {
      return on_only_group(stops, only);
    }
    if (primitive_ == Primitive::UntilAbsorption)
      return plain({process_.mean_time_to(stops.any, solver_)});
    if (primitive_ == Primitive::Hazard)
      return plain(process_.hazard(stops.any, arguments_, solver_));
    if (primitive_ == Primitive::Life) {
      Estimates lives;
      for (const double level : arguments_)
        lives.push_back(process_.life(stops.any, level, solver_));
      return plain(lives);
    }
    if (reward_.kind != RewardStructure::Kind::Stop || stops.stops.size() == 1) {
      return probabilities(stops.any, reward_.kind == RewardStructure::Kind::Unmerged);
    }
    if (primitive_ == Primitive::Absorption)
      return plain({process_.first_stop(stops, reward_.index, solver_)});
    return plain(process_.first_stop(stops, reward_.index, arguments_, solver_));
  }

  const ProductOfGroups& product_;
  process::ProductProcess& process_;
  std::span<const RewardQuery> queries_;
  Primitive primitive_;
  RewardStructure reward_;
  std::vector<double> arguments_;
  const SolverOptions& solver_;
  Diagnostics& warnings_;
};

// Even a group that no measure reads has its faults and its traps.
void inspect_groups(const ProductOfGroups& product, std::span<const RewardQuery> queries,
                    Diagnostics& warnings) {
  check_groups(product.split, product.groups);
  double last = 0;
  for (const RewardQuery& query : queries) {
    if (query.primitive != Primitive::Life) last = std::max(last, query.argument);
  }
  std::set<split::SharedGraph> seen;
  for (const split::GroupId id : product.groups) {
    const split::SharedGraph own = product.split.explored().at(id);
    if (!seen.insert(own).second) continue;
    if (own->program.model().has_clocks()) {
      std::ranges::move(process::graph_traps(own->program, own->graph),
                        std::back_inserter(warnings));
    }
    std::set<TermId> profiles;
    const auto is_doubtful = [&](const Move& move) {
      return move.profile && profiles.insert(*move.profile).second &&
             !process::RateProfile(own->program, own->graph, move).always_valid;
    };
    if (last > 0 && std::ranges::any_of(own->graph.moves, is_doubtful)) {
      const auto followed = process::make_process(own->program, own->graph, {});
      followed->transient({followed->state_rewards(), {&last, 1}, 0, 1}, 0.1);
    }
  }
}

}  // namespace

std::vector<Solution> solve_on_product(const ProductOfGroups& product,
                                       std::span<const RewardQuery> queries,
                                       const SolverOptions& solver, Diagnostics& warnings) {
  inspect_groups(product, queries, warnings);
  std::vector<Solution> solutions;
  for (auto first = queries.begin(); first != queries.end();) {
    const auto last = std::find_if(first, queries.end(), [&](const RewardQuery& query) {
      return query.primitive != first->primitive || query.reward != first->reward;
    });
    std::vector<Solution> found;
    const Refusal refusal =
        refusal_of([&] { found = ProductBatch(product, {first, last}, solver, warnings).solve(); });
    if (refusal) found.assign(last - first, {.refusal = refusal});
    solutions.insert(solutions.end(), found.begin(), found.end());
    first = last;
  }
  return solutions;
}

}  // namespace sam::measures
