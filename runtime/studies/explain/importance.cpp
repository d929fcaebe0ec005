#include "runtime/studies/explain/importance.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>
#include <tuple>

#include "compiler/split/part_structure.hpp"
#include "grammar/wording.hpp"
#include "runtime/process/product/product.hpp"

namespace sam::studies {
namespace {

using Basis = Importance::Basis;
using process::Snapshot;
using split::NodeId;
using split::TwoStatePart;

constexpr std::size_t kMostStatesOfParts = 50'000;
// The nodes that Fussell–Vesely may add. A mean passes over them at many times.
constexpr std::size_t kMostUnionNodes = 1'500'000;
constexpr std::size_t kMostUnionNodesInMean = 100'000;
constexpr std::size_t kMostUnionWork = 20'000'000;
constexpr std::size_t kSpareCutSets = 200;
// The work for Birnbaum's importance without a subtraction: a fixed amount, and more for each node.
constexpr std::size_t kCriticalityWork = 20'000'000;
constexpr std::size_t kCriticalityWorkForNode = 20;

// What is asked of each part, in this order.
enum Column : std::size_t { kFailed, kGivenFailed, kGivenWorking, kBirnbaum, kExcess, kColumns };

double rank_of(const Value& value) {
  if (std::isnan(value.value)) return -HUGE_VAL;
  int exponent = 0;
  const double mantissa = std::frexp(value.value, &exponent);
  return std::ldexp(std::round(std::ldexp(mantissa, 24)), exponent);  // so that like parts tie
}

class PartAnalysis {
 public:
  PartAnalysis(split::SplitModel& split, split::PartStructure parts, const SolveOptions& options)
      : split_(split),
        options_(options),
        parts_(std::move(parts)),
        reward_(parts_.structure),
        diagram_(parts_.structure.diagram),
        root_(parts_.structure.roots[0]),
        symmetric_(split::symmetric_neighbours(diagram_, root_)) {}

  Importance run(std::optional<double> time, std::size_t top) {
    std::vector<double> weights(diagram_.all_classes());
    std::ranges::transform(parts_.patterns, weights.begin(),
                           [](split::Pattern own) { return std::pow(0.5, std::popcount(own)); });
    try {
      choose_basis(time);
      if (found_.basis != Basis::None) weights = rank_parts();
    } catch (const LimitError& error) {
      found_.basis = Basis::None;
      found_.notes = {"Left out: " + worded(error.diagnostics.front().message) + '.'};
    }
    if (parts_.why_no_cut_sets.empty()) {
      try {
        add_cut_sets(weights, top);
      } catch (const split::DiagramTooLarge&) {
        found_.cut_set_notes = {"Left out: their decision diagram needs too much memory."};
      }
    } else {
      found_.cut_set_notes = {"Left out, with Fussell–Vesely: " + parts_.why_no_cut_sets + '.'};
    }
    if (missed_) {
      found_.notes.emplace_back(
          "A value shown as “-” is undefined, or could not be computed to the tolerance.");
    }
    std::vector<PartImportance> ranked;
    ranked.reserve(ranking_.size());
    for (const std::size_t i : ranking_) ranked.push_back(std::move(found_.parts[i]));
    found_.parts = std::move(ranked);
    return std::move(found_);
  }

 private:
  [[nodiscard]] std::span<const split::Pattern> patterns(split::Variable variable) const {
    return std::span(parts_.patterns)
        .subspan(diagram_.offset(variable), diagram_.classes(variable));
  }

  [[nodiscard]] bool is_two_state(split::Variable variable) const {
    return patterns(variable).size() == 2 && patterns(variable)[0] == 0 &&
           patterns(variable)[1] == 1;
  }

  [[nodiscard]] process::SolverOptions solver() const {
    return {{options_.tolerance / 4, options_.method, options_.progress}};
  }

  Estimates observe(const process::SnapshotValues& values) {
    process::Observation when{found_.time, found_.basis == Basis::Mission};
    if (found_.basis == Basis::LongRun) when = {};
    return process::product_values(reward_, values, split_, when, solver());
  }

  // The long run says nothing of a part that ends up failed for good, or has no long run.
  bool all_recover() {
    process::Marginals marginals(reward_.structure(), {}, solver());
    return std::ranges::none_of(marginals.distinct(), [](process::Marginal& own) {
      if (own.group().program.model().reads_time()) return true;
      try {
        return std::ranges::any_of(own.long_run(), &Estimate::is_zero);
      } catch (const LimitError&) {
        return true;
      }
    });
  }

  void choose_basis(std::optional<double> time) {
    const bool calendar = std::ranges::any_of(parts_.structure.factors, [](const auto& factor) {
      return factor.own->program.model().has(TimingKind::Every);
    });
    const std::optional<double> end = time ? time : mission_of(split_.model());
    if (!time && !(calendar && end) && all_recover()) {
      found_.basis = Basis::LongRun;
      in_mean_ = calendar;
    } else if (end) {
      found_.basis = calendar ? Basis::Mission : Basis::Moment;
      found_.time = *end;
      in_mean_ = calendar;
    } else {
      found_.notes = {
          worded("Left out: the long run does not tell, as some part wears out or is "
                 "never repaired. Give the model a horizon, or use ⟦time⟧.")};
    }
  }

  [[nodiscard]] Estimate probability_of(const Snapshot& now, std::size_t place) const {
    const double value = now.probabilities[place];
    return {value, now.most_probabilities[place] - value, now.method};
  }

  // That all of these parts of a variable have failed.
  [[nodiscard]] Estimate all_failed(const Snapshot& now, split::Variable variable,
                                    split::Pattern wanted) const {
    Estimate sum = exact(0);
    for (std::size_t place = diagram_.offset(variable); const auto own : patterns(variable)) {
      if ((own & wanted) == wanted) sum = sum + probability_of(now, place);
      ++place;
    }
    return sum;
  }

  template <class Pass>
  [[nodiscard]] Estimates with_errors(const Snapshot& now, const Pass& pass) const {
    const std::vector<double> values = pass(now.probabilities);
    const std::vector<double> most = pass(now.most_probabilities);
    Estimates found;
    for (std::size_t i = 0; i < values.size(); ++i) {
      found.push_back(reward_.estimate(values[i], most[i], now.method));
    }
    return found;
  }

  // The part's columns. `given` is the system's probability given each class.
  void add_columns(const Snapshot& now, const TwoStatePart& part, const Estimates& given,
                   const Estimate& birnbaum, Estimates& row) const {
    const std::size_t first = diagram_.offset(part.variable);
    if (is_two_state(part.variable)) {
      const Estimate failed = probability_of(now, first + 1);
      row.insert(row.end(), {failed, given[first + 1], given[first], birnbaum, failed * birnbaum});
      return;
    }
    // A part's state tells something of the others in its group, so here there is a subtraction.
    Estimates weights(2, exact(0));
    Estimates joint(2, exact(0));
    for (std::size_t place = first; const split::Pattern own : patterns(part.variable)) {
      const std::size_t side = (own & part.bit) != 0 ? 1 : 0;
      weights[side] = weights[side] + probability_of(now, place);
      joint[side] = joint[side] + (probability_of(now, place) * given[place]);
      ++place;
    }
    const Estimate if_failed = joint[1] / weights[1];
    const Estimate if_working = joint[0] / weights[0];
    row.insert(row.end(), {weights[1], if_failed, if_working, if_failed - if_working,
                           weights[1] * (if_failed - if_working)});
  }

  // That a part's failure fails the system and, unless that is coherent, that it puts it right.
  // None if their diagrams grow too large.
  [[nodiscard]] std::vector<split::Criticality> criticalities(split::Diagram& scratch) const {
    std::vector<split::ClassChange> changes;
    changes.reserve(diagram_.variables());
    for (split::Variable v = 0; v < diagram_.variables(); ++v) changes.push_back({v, 0, 1});
    scratch.allow(kCriticalityWork + (kCriticalityWorkForNode * diagram_.size()));
    std::vector<split::Criticality> found;
    try {
      found.emplace_back(scratch, root_, changes, 0, 1);
      if (!parts_.coherent) found.emplace_back(scratch, root_, changes, 1, 0);
    } catch (const split::DiagramTooLarge&) {
      return {};
    }
    return found;
  }

  // Gives for each class the probability that all its failed parts have failed.
  std::vector<double> rank_parts() {
    split::Diagram scratch = diagram_;
    const std::vector<split::Criticality> critical = criticalities(scratch);
    const Estimates all = observe([&](const Snapshot& now) {
      std::vector<Estimates> chances;
      chances.reserve(critical.size());
      for (const split::Criticality& each : critical) {
        chances.push_back(with_errors(now, [&](const auto& p) { return each.probabilities(p); }));
      }
      const Estimates given = with_errors(now, [&](const auto& p) {
        return split::conditional_expectations(diagram_, root_, p, split::if_true);
      });
      const auto birnbaum = [&](split::Variable v) {
        if (chances.empty()) return given[diagram_.offset(v) + 1] - given[diagram_.offset(v)];
        return chances.size() == 1 ? chances[0][v] : chances[0][v] - chances[1][v];
      };
      Estimates row;
      for (const TwoStatePart& part : parts_.parts) {
        add_columns(now, part, given, birnbaum(part.variable), row);
      }
      for (split::Variable v = 0; v < diagram_.variables(); ++v) {
        for (const split::Pattern own : patterns(v)) row.push_back(all_failed(now, v, own));
      }
      row.push_back(reward_.rate(now));
      return row;
    });
    failure_ = all.back();
    found_.failure = judged(failure_);
    auto own = all.begin();
    for (const TwoStatePart& part : parts_.parts) {
      // Nothing can be given of a failure that cannot have happened.
      const auto if_possible = [&](const Estimate& value) {
        return judged(own[kFailed].is_zero() ? Estimate{} : value);
      };
      found_.parts.push_back({part.name,
                              part.description,
                              judged(own[kFailed]),
                              if_possible(own[kBirnbaum]),
                              judged(own[kExcess] / failure_),
                              {},
                              if_possible(own[kGivenFailed] / failure_),
                              judged(failure_ / own[kGivenWorking])});
      own += kColumns;
    }
    ranking_.resize(found_.parts.size());
    std::iota(ranking_.begin(), ranking_.end(), 0);
    std::ranges::stable_sort(ranking_, std::greater(),
                             [&](std::size_t i) { return rank_of(found_.parts[i].criticality); });
    std::vector<double> weights;
    for (; own + 1 != all.end(); ++own) weights.push_back(own->value);
    return weights;
  }

  Value judged(const Estimate& estimate) {
    const double error = estimate.relative_error();
    if (!std::isnan(estimate.value) && error <= options_.tolerance) return {estimate.value, error};
    missed_ = true;
    return {};
  }

  // For each part by rank, as far as the work allows: where some cut set that contains it holds.
  // Like parts that can change places share one such function, as its probability is the same.
  std::vector<NodeId> unions(split::MinimalCutSets& sets) {
    const std::vector<split::Factor>& factors = parts_.structure.factors;
    std::vector<split::Variable> leaders(factors.size());
    for (split::Variable v = 1; v < factors.size(); ++v) {
      const bool alike = symmetric_[v - 1] && is_two_state(v) && is_two_state(v - 1) &&
                         factors[v].own == factors[v - 1].own &&
                         factors[v].classes == factors[v - 1].classes;
      leaders[v] = alike ? leaders[v - 1] : v;
    }
    std::map<std::pair<split::Variable, split::Pattern>, NodeId> known;
    std::vector<NodeId> roots;
    diagram_.allow(kMostUnionWork);
    try {
      for (const std::size_t i : ranking_) {
        const std::pair key{leaders[parts_.parts[i].variable], parts_.parts[i].bit};
        if (!known.contains(key)) {
          if (sets.work() > (in_mean_ ? kMostUnionNodesInMean : kMostUnionNodes)) break;
          const NodeId root = sets.containing(key.first, key.second);
          known[key] = root;
        }
        roots.push_back(known[key]);
      }
    } catch (const split::DiagramTooLarge&) {
      return roots;
    }
    return roots;
  }

  void add_cut_sets(const std::vector<double>& weights, std::size_t top) {
    split::MinimalCutSets sets(diagram_, root_, parts_.patterns, parts_.coherent);
    const double count = sets.count();
    if (!sets.is_coherent()) {
      found_.cut_set_notes.emplace_back(
          "The criterion is not coherent: a further failure can put the system right. These sets "
          "fail it while all other parts work, so a share or a Fussell–Vesely may be over 1.");
    } else if (std::isfinite(count)) {
      found_.cut_set_count = count;
    }
    // The mean of a product is not the product of the means, so more are weighed than are listed.
    const std::size_t weighed = top + kSpareCutSets;
    if (in_mean_ && count > static_cast<double>(weighed)) {
      found_.cut_set_notes.push_back(fmt::format(
          "They are picked from the {} whose parts' mean probabilities have the greatest product.",
          weighed));
    }
    const std::vector<split::MinimalCutSets::Set> listed = sets.likeliest(weights, weighed);
    std::vector<PartCutSet> named = named_sets(listed);
    if (found_.basis != Basis::None) weigh(listed, unions(sets), named);
    std::ranges::stable_sort(named, {}, [](const PartCutSet& set) {
      return std::make_tuple(-rank_of(set.probability), set.parts.size(), std::cref(set.parts));
    });
    named.resize(std::min(top, named.size()));
    found_.cut_sets = std::move(named);
  }

  [[nodiscard]] std::vector<PartCutSet> named_sets(
      const std::vector<split::MinimalCutSets::Set>& sets) const {
    std::vector<PartCutSet> named;
    for (const split::MinimalCutSets::Set& set : sets) {
      std::vector<split::Pattern> failed(diagram_.variables());
      for (const auto& [variable, own] : set) failed[variable] = patterns(variable)[own];
      std::vector<std::string>& names = named.emplace_back().parts;
      for (const TwoStatePart& part : parts_.parts) {
        if ((failed[part.variable] & part.bit) != 0) names.push_back(part.name);
      }
    }
    return named;
  }

  void weigh(const std::vector<split::MinimalCutSets::Set>& sets, const std::vector<NodeId>& roots,
             std::vector<PartCutSet>& named) {
    const NodeId last = roots.empty() ? 0 : std::ranges::max(roots);
    const Estimates all = observe([&](const Snapshot& now) {
      Estimates row = with_errors(now, [&](const auto& probabilities) {
        const std::vector<double> sums =
            split::expectations(diagram_, last, probabilities, split::if_true);
        std::vector<double> own;
        own.reserve(roots.size());
        for (const NodeId root : roots) own.push_back(sums[root]);
        return own;
      });
      for (const split::MinimalCutSets::Set& set : sets) {
        Estimate product = exact(1);
        for (const auto& [v, c] : set) product = product * all_failed(now, v, patterns(v)[c]);
        row.push_back(product);
      }
      return row;
    });
    for (std::size_t i = 0; i < roots.size(); ++i) {
      found_.parts[ranking_[i]].fussell_vesely = judged(all[i] / failure_);
    }
    for (std::size_t i = 0; i < sets.size(); ++i) {
      named[i].probability = judged(all[roots.size() + i]);
      named[i].share = judged(all[roots.size() + i] / failure_);
    }
    if (roots.size() == ranking_.size()) return;
    found_.notes.push_back(fmt::format(
        "Fussell–Vesely is left out past rank {}, as its diagrams grow too large.", roots.size()));
  }

  split::SplitModel& split_;
  const SolveOptions& options_;
  split::PartStructure parts_;
  const process::ProductReward reward_;  // with a copy of the diagram that stays small
  split::Diagram& diagram_;
  NodeId root_;
  std::vector<bool> symmetric_;
  Importance found_;
  std::vector<std::size_t> ranking_;
  Estimate failure_;
  bool in_mean_ = false;
  bool missed_ = false;
};

}  // namespace

std::optional<double> mission_of(const Model& model) {
  std::optional<double> latest;
  for (const Query& call : model.queries) {
    if (call.arguments().empty() || call.is<query::Life>()) continue;
    const Term& time = model.terms[call.arguments().front()];
    if (!time.constant || !(time.value > 0) || std::isinf(time.value)) continue;
    const RewardStructure failed{RewardStructure::Kind::Term, model.failure};
    if (call.is<query::Average>() && call.reward == failed) return time.value;
    latest = std::max(latest.value_or(0), time.value);
  }
  return model.horizon ? model.horizon : latest;
}

std::optional<Importance> importance_of(const Model& model, const SolveOptions& options,
                                        std::optional<double> time, std::size_t top) {
  const std::vector<TermId> declared = split::part_failures(model);
  split::SplitModel split(model,
                          {.use_symmetry = false,
                           .max_states = std::min(options.max_states, kMostStatesOfParts),
                           .progress = options.progress},
                          declared);
  const bool expected = !declared.empty() || split.groups_read(model.failure).size() > 1;
  // A lone group that counts its units has no parts to tell apart.
  const auto is_count = [&](SlotId slot) {
    const Component& own = model.component_of(slot);
    return own.type == Type::Number && own.high - own.low > 1;
  };
  if (!expected &&
      std::ranges::any_of(model.terms.leaves({&model.failure, 1}, Op::Slot), is_count)) {
    return std::nullopt;
  }
  std::string reason;
  try {
    split::PartStructure parts = split::part_structure_of(split);
    if (parts.parts.size() >= (expected ? 1 : 2)) {
      return PartAnalysis(split, std::move(parts), options).run(time, top);
    }
    reason = "the failure criterion reads no part that either works or has failed";
  } catch (const Error& error) {
    reason = worded(error.diagnostics.front().message);
  } catch (const split::DiagramTooLarge&) {
    reason = split::diagram_too_large().diagnostics.front().message;
  }
  if (!expected) return std::nullopt;
  return Importance{.notes = {"Left out, with their cut sets: " + reason + '.'}};
}

}  // namespace sam::studies
