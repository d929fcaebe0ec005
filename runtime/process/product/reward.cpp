#include "runtime/process/product/reward.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <utility>

#include "runtime/numerics/compensated_sum.hpp"
#include "runtime/process/profiles.hpp"

namespace sam::process {
namespace {

using split::Diagram;
using split::NodeId;

constexpr std::size_t kMostRewardAddends = 200'000;

// A term in t alone times a term in the state alone.
struct Addend {
  TermId in_time = 0;
  TermId in_state = 0;
};

// Writes a reward as a sum. An expectation is linear, so the sum itself needs no diagram.
class Expansion {
 public:
  explicit Expansion(split::SplitModel& split)
      : split_(split), terms_(split.terms()), one_(terms_.literal(1)) {}

  // Those with the same factor in t that read the same one group are added up again.
  std::vector<Addend> addends(TermId term) {
    std::vector<Addend> sum;
    std::map<std::pair<TermId, split::GroupId>, std::vector<TermId>> brackets;
    for (const Addend& addend : expand(term)) {
      const split::GroupId group = split_.owner(addend.in_state);
      if (group == split::kSeveralGroups) {
        sum.push_back(addend);
      } else {
        brackets[{addend.in_time, group}].push_back(addend.in_state);
      }
    }
    for (auto& [key, bracket] : brackets) {
      sum.push_back({key.first, terms_.make(Op::Add, std::move(bracket))});
    }
    return sum;
  }

 private:
  [[nodiscard]] bool reads(TermId id, Reads what) const { return (terms_[id].reads & what) != 0; }

  std::vector<Addend> expand(TermId id) {
    id = split::settled(terms_, id);
    const Term term = terms_[id];
    const bool in_time = reads(id, kReadsTime);
    if (in_time && !reads(id, kReadsState)) return {{id, one_}};
    if ((in_time || split_.owner(id) == split::kSeveralGroups) && ++opened_ < kMostRewardAddends) {
      if (auto sum = expand_operator(term, in_time)) return std::move(*sum);
    }
    if (!in_time) return {{one_, id}};
    throw LimitError("the quantity to be measured mixes t with the state of independent groups",
                     "write it as a sum of products of a part in the state and a part in t");
  }

  std::optional<std::vector<Addend>> expand_operator(const Term& term, bool in_time) {
    const std::vector<TermId>& operands = term.operands;
    const auto product = [&](TermId a, TermId b) { return terms_.make(Op::Multiply, {a, b}); };
    const auto is_number = [&](TermId id) { return terms_[id].constant; };
    switch (term.op) {
      case Op::Add: return sum_of(operands);
      case Op::Negate: return expand(product(terms_.literal(-1), operands[0]));
      case Op::Subtract: return sum_of({operands[0], product(terms_.literal(-1), operands[1])});
      case Op::Divide:
        if (!in_time && !is_number(operands[1])) return std::nullopt;
        if (reads(operands[1], kReadsTime) && reads(operands[1], kReadsState)) return std::nullopt;
        return expand(product(operands[0], terms_.make(Op::Divide, {one_, operands[1]})));
      case Op::If:
        if (!in_time) return std::nullopt;
        return sum_of({product(operands[0], operands[1]),
                       product(terms_.make(Op::Not, {operands[0]}), operands[2])});
      case Op::Multiply:
        if (!in_time && std::ranges::count_if(operands, is_number) + 1 < std::ssize(operands)) {
          return std::nullopt;
        }
        return product_of(operands);
      default: return std::nullopt;
    }
  }

  std::vector<Addend> sum_of(const std::vector<TermId>& operands) {
    std::vector<Addend> sum;
    for (const TermId operand : operands)
      std::ranges::copy(expand(operand), std::back_inserter(sum));
    return sum;
  }

  std::optional<std::vector<Addend>> product_of(const std::vector<TermId>& operands) {
    std::vector<Addend> sum = {{one_, one_}};
    for (const TermId operand : operands) {
      const std::vector<Addend> factor = expand(operand);
      if (sum.size() * factor.size() > kMostRewardAddends) return std::nullopt;
      for (const Addend& a : std::exchange(sum, {})) {
        for (const Addend& b : factor) {
          sum.push_back({terms_.make(Op::Multiply, {a.in_time, b.in_time}),
                         terms_.make(Op::Multiply, {a.in_state, b.in_state})});
        }
      }
    }
    return sum;
  }

  split::SplitModel& split_;
  Terms& terms_;
  TermId one_;
  std::size_t opened_ = 0;
};

}  // namespace

ProductReward::ProductReward(split::SplitModel& split, Kind kind, TermId term, Structures& known) {
  const std::vector<TermId> terms =
      kind == Kind::Value ? addends_of(split, term) : std::vector{term};
  if (!known.contains(terms)) known.emplace(terms, structure_of(split, terms));
  structure_ = known.at(terms);
  factors_.resize(terms.size());
  try {
    if (kind == Kind::Unless) {
      structure_.roots[0] = replace_terminals(
          structure_.diagram, structure_.roots[0],
          [](NodeId id) { return id == Diagram::kFalse ? Diagram::kTrue : Diagram::kFalse; });
    }
    kind == Kind::Entries ? prepare_entries() : prepare_value();
  } catch (const split::DiagramTooLarge&) {
    throw split::diagram_too_large();
  }
}

ProductReward::ProductReward(split::Structure structure)
    : structure_(std::move(structure)), factors_(1) {
  prepare_value();
}

std::vector<TermId> ProductReward::addends_of(split::SplitModel& split, TermId term) {
  std::vector<TermId> terms;
  std::map<TermId, std::size_t> places;
  for (const Addend& addend : Expansion(split).addends(term)) {
    terms.push_back(addend.in_state);
    std::optional<std::size_t>& factor = factors_.emplace_back();
    if (split.terms()[addend.in_time].constant) continue;
    const auto [place, added] = places.emplace(addend.in_time, profiles_.size());
    if (added) profiles_.push_back(checked_integrand(split.terms(), addend.in_time));
    factor = place->second;
  }
  return terms;
}

void ProductReward::prepare_value() {
  forms_.push_back({exact(0), structure_.roots});
  const Diagram& diagram = structure_.diagram;
  for (NodeId id = 0; id < diagram.size(); ++id) {
    has_losses_ = has_losses_ || (diagram.is_terminal(id) && diagram.value(id) < 0);
  }
  // Gains and losses may cancel, as in n − count(up). Measured from each addend's least value, or
  // from its greatest, they often do not.
  if (has_losses_ && factors_.size() > 1 && profiles_.empty()) {
    add_form_about(std::min<double>);
    add_form_about(std::max<double>);
  }
}

void ProductReward::add_form_about(const double& (*extreme)(const double&, const double&)) {
  Diagram& diagram = structure_.diagram;
  Form form;
  CompensatedSum<double> sum;
  for (const NodeId root : structure_.roots) {
    const std::vector<NodeId> terminals = diagram.terminals_under(root);
    double anchor = diagram.value(terminals.front());
    for (const NodeId id : terminals) anchor = extreme(anchor, diagram.value(id));
    form.roots.push_back(replace_terminals(
        diagram, root, [&](NodeId id) { return diagram.constant(diagram.value(id) - anchor); }));
    sum.add(anchor);
  }
  form.constant = rounded(sum.high) + rounded(sum.low);
  forms_.push_back(std::move(form));
}

void ProductReward::prepare_entries() {
  const std::vector<split::ClassChange> all = changes_of(structure_);
  criticality_.emplace(structure_.diagram, structure_.roots[0], all, 0, 1);
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!criticality_->is_possible(i)) continue;
    critical_changes_.push_back(all[i]);
    critical_places_.push_back(i);
  }
}

bool ProductReward::is_linear() const {
  const Diagram& diagram = structure_.diagram;
  return profiles_.empty() && std::ranges::all_of(structure_.roots, [&](NodeId root) {
           return diagram.variable(root) >= diagram.last_variable(root);
         });
}

Estimate ProductReward::estimate(double value, double most, Method method) const {
  if (most == 0) return {0, 0, method};
  const double rounding = kEpsilon * static_cast<double>(structure_.diagram.all_classes());
  const double underflow = 1e10 * split::kLeastProduct;
  return {value < underflow ? 0 : value, most - value + (rounding * most) + (2 * underflow),
          method};
}

Estimates ProductReward::criticalities(const Snapshot& snapshot) const {
  const std::vector<double> values = criticality_->probabilities(snapshot.probabilities);
  const std::vector<double> most = criticality_->probabilities(snapshot.most_probabilities);
  Estimates found;
  for (const std::size_t i : critical_places_) {
    found.push_back(estimate(values[i], most[i], snapshot.method));
  }
  return found;
}

Estimate ProductReward::probability_inside(const Snapshot& snapshot) const {
  const NodeId root = structure_.roots[0];
  const auto under = [&](const std::vector<double>& probabilities) {
    return expectations(structure_.diagram, root, probabilities,
                        [](double x) { return x == 1; })[root];
  };
  return estimate(under(snapshot.probabilities), under(snapshot.most_probabilities),
                  snapshot.method);
}

Estimates ProductReward::rates_at(Marginals& marginals, std::span<const double> times) const {
  return marginals.for_each_time(times, &Marginal::at,
                                 [&](const Snapshot& now, double time) { return rate(now, time); });
}

Estimate ProductReward::rate(const Snapshot& snapshot, double time) const {
  const Diagram& diagram = structure_.diagram;
  if (criticality_) {
    const Estimates critical = criticalities(snapshot);
    Estimate sum = exact(0);
    for (std::size_t i = 0; i < critical.size(); ++i) sum = sum + (snapshot.flows[i] * critical[i]);
    return sum;
  }
  Estimates factors;
  for (const Profile& profile : profiles_) factors.push_back(rounded(profile.value(time)));
  Estimates sums;
  for (const Form& form : forms_) sums.push_back(form.constant);
  for (const double sign : {1.0, -1.0}) {
    if (sign < 0 && !has_losses_) break;
    const auto weight = [sign](double value) { return std::max(sign * value, 0.0); };
    const auto last = static_cast<NodeId>(diagram.size() - 1);
    const std::vector<double> values = expectations(diagram, last, snapshot.probabilities, weight);
    const std::vector<double> most =
        expectations(diagram, last, snapshot.most_probabilities, weight);
    for (std::size_t form = 0; form < forms_.size(); ++form) {
      for (std::size_t i = 0; i < factors_.size(); ++i) {
        const NodeId root = forms_[form].roots[i];
        Estimate mean = diagram.is_terminal(root)
                            ? exact(values[root])
                            : estimate(values[root], most[root], snapshot.method);
        if (factors_[i]) mean = mean * factors[*factors_[i]];
        sums[form] = sign > 0 ? sums[form] + mean : sums[form] - mean;
      }
    }
  }
  return std::ranges::min(sums, {}, &Estimate::error);
}

}  // namespace sam::process
