// A permutation of slots that maps the set of rules onto itself, and each observed term to itself,
// maps the chain onto itself. Its orbits can then be lumped exactly, whatever the start. One swap
// and one rotation generate all permutations of the units, so only those two are tried.
#include "compiler/explore/symmetry.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>

namespace sam {
namespace {

using Permutation = std::vector<SlotId>;
using Form = std::vector<std::uint64_t>;

// Numbers terms so that two get the same number only if they are the same function of the state:
// constants by value, and the operands of commutative operators in any order and grouping.
class NormalForms {
 public:
  NormalForms(const Model& model, const ExploreRequest& request)
      : model_(model), request_(request) {}

  // Everything that the graph depends on, with the slots renamed.
  std::vector<Form> describe(const Permutation& permutation) {
    permutation_ = &permutation;
    numbers_.assign(model_.terms.size(), 0);
    std::vector<Form> rules;
    rules.reserve(model_.rules.size());
    for (const Rule& rule : model_.rules) rules.push_back(form_of(rule));
    std::ranges::sort(rules);
    Form watched;
    for (const Stop& stop : request_.stops) watched.push_back(number_of(stop.condition));
    for (const TermId term : request_.observed) watched.push_back(number_of(term));
    rules.push_back(watched);
    rules.push_back(sorted_numbers(model_.requirements));
    return rules;
  }

 private:
  std::uint64_t number_of(Form form) {
    return forms_.emplace(std::move(form), forms_.size() + 1).first->second;
  }

  Form sorted_numbers(const std::vector<TermId>& terms) {
    Form form;
    for (const TermId term : terms) form.push_back(number_of(term));
    std::ranges::sort(form);
    return form;
  }

  Form form_of(const Rule& rule) {
    Form form{rule.event, static_cast<std::uint64_t>(rule.timing), number_of(rule.guard),
              number_of(rule.rate), number_of(rule.priority)};
    Form branches;
    for (const Branch& branch : rule.branches) {
      Form effects;
      for (const Assignment& assignment : branch.assignments) {
        effects.push_back(number_of(
            {kAssignment, (*permutation_)[assignment.slot], number_of(assignment.value)}));
      }
      for (const TermId check : branch.checks) effects.push_back(number_of(check));
      std::ranges::sort(effects);
      effects.insert(effects.begin(), {kBranch, number_of(branch.probability)});
      branches.push_back(number_of(effects));
    }
    std::ranges::sort(branches);
    form.insert(form.end(), branches.begin(), branches.end());
    return form;
  }

  void add_operands(const Term& term, Form& operands) {
    for (const TermId id : term.operands) {
      const Term& operand = model_.terms[id];
      // The limit keeps shared sums from multiplying out; past it, symmetry is only missed.
      if (operand.op == term.op && !operand.constant && operands.size() < kMostRegrouped) {
        add_operands(operand, operands);
      } else {
        operands.push_back(number_of(id));
      }
    }
  }

  std::uint64_t number_of(TermId id) {
    if (numbers_[id] != 0) return numbers_[id];
    const Term& term = model_.terms[id];
    Form form;
    if (term.constant)
      return numbers_[id] = number_of({kConstant, std::bit_cast<std::uint64_t>(term.value)});
    switch (term.op) {
      case Op::Slot: form = {(*permutation_)[term.index]}; break;
      case Op::Query: form = {term.index}; break;
      case Op::And:
      case Op::Or:
      case Op::Add:
      case Op::Multiply:
      case Op::Min:
      case Op::Max:
        add_operands(term, form);
        std::ranges::sort(form);
        break;
      case Op::Equal:
      case Op::NotEqual:
      case Op::Rest: form = sorted_numbers(term.operands); break;
      default:
        for (const TermId operand : term.operands) form.push_back(number_of(operand));
    }
    form.insert(form.begin(), static_cast<std::uint64_t>(term.op));
    return numbers_[id] = number_of(std::move(form));
  }

  // These head the forms that are not operators.
  static constexpr std::uint64_t kConstant = 1000;
  static constexpr std::uint64_t kAssignment = 1001;
  static constexpr std::uint64_t kBranch = 1002;
  static constexpr std::size_t kMostRegrouped = 10'000;

  const Model& model_;
  const ExploreRequest& request_;
  const Permutation* permutation_ = nullptr;
  std::vector<std::uint64_t> numbers_;  // by term; 0 until known
  std::map<Form, std::uint64_t> forms_;
};

// One dimension of one array.
struct Axis {
  std::uint32_t component;
  Symmetry::Units units;
};

std::map<std::size_t, std::vector<Axis>> axes_by_length(const Model& model) {
  std::map<std::size_t, std::vector<Axis>> axes;
  for (std::uint32_t index = 0; index < model.components.size(); ++index) {
    const Component& component = model.components[index];
    if (component.size == 0) continue;
    std::size_t stride = component.size;
    for (const Component::Dimension& dimension : component.dimensions) {
      const auto length = static_cast<std::size_t>(dimension.size);
      stride /= length;
      Symmetry::Units units(length);
      for (SlotId i = 0; i < component.size; ++i)
        units[i / stride % length].push_back(component.first + i);
      if (length > 1) axes[length].push_back({index, std::move(units)});
    }
  }
  return axes;
}

// The units that the chosen axes make together; none if two are of one array.
std::optional<Symmetry::Units> joined_units(const std::vector<Axis>& axes,
                                            const std::vector<std::size_t>& chosen) {
  Symmetry::Units units(axes[0].units.size());
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    const Axis& axis = axes[chosen[i]];
    if (i > 0 && axis.component == axes[chosen[i - 1]].component) return std::nullopt;
    for (std::size_t u = 0; u < units.size(); ++u) {
      units[u].insert(units[u].end(), axis.units[u].begin(), axis.units[u].end());
    }
  }
  return units;
}

// Smallest sets first. Of many axes, only each alone and all together.
std::vector<std::vector<std::size_t>> sets_to_try(std::size_t axes) {
  constexpr std::size_t kMostCombined = 6;
  std::vector<std::vector<std::size_t>> sets;
  if (axes > kMostCombined) {
    for (std::size_t i = 0; i < axes; ++i) sets.push_back({i});
    sets.emplace_back(axes);
    std::iota(sets.back().begin(), sets.back().end(), 0);
    return sets;
  }
  for (unsigned bits = 1; bits < 1U << axes; ++bits) {
    sets.emplace_back();
    for (std::size_t i = 0; i < axes; ++i) {
      if (((bits >> i) & 1U) != 0) sets.back().push_back(i);
    }
  }
  std::ranges::stable_sort(sets, {}, [](const auto& set) { return set.size(); });
  return sets;
}

// Moves each of the first `count` units on to the next one's place.
Permutation rotation(Permutation permutation, const Symmetry::Units& units, std::size_t count) {
  for (std::size_t u = 0; u < count; ++u) {
    for (std::size_t i = 0; i < units[u].size(); ++i)
      permutation[units[u][i]] = units[(u + 1) % count][i];
  }
  return permutation;
}

}  // namespace

std::optional<Symmetry> Symmetry::find(const Program& program, const ExploreRequest& request) {
  const Model& model = program.model();
  // A clock belongs to its unit, and rules that are due together fire in the order of their
  // indices.
  if (model.has_clocks()) return std::nullopt;
  const auto all_axes = axes_by_length(model);
  if (all_axes.empty()) return std::nullopt;

  NormalForms forms(model, request);
  Permutation identity(model.slots.size());
  std::iota(identity.begin(), identity.end(), 0);
  const std::vector<Form> original = forms.describe(identity);
  Symmetry symmetry(program.layout());
  for (const auto& [length, axes] : all_axes) {
    std::vector<bool> taken(axes.size());
    for (const auto& chosen : sets_to_try(axes.size())) {
      if (std::ranges::any_of(chosen, [&](std::size_t i) -> bool { return taken[i]; })) continue;
      const auto units = joined_units(axes, chosen);
      if (!units || forms.describe(rotation(identity, *units, 2)) != original ||
          forms.describe(rotation(identity, *units, length)) != original)
        continue;
      symmetry.groups_.push_back(*units);
      for (const std::size_t i : chosen) {
        taken[i] = true;
        const std::string& name = model.components[axes[i].component].name;
        if (std::ranges::count(symmetry.arrays_, name) == 0) symmetry.arrays_.push_back(name);
      }
    }
  }
  // Units within units are sorted before the units that hold them.
  std::ranges::stable_sort(symmetry.groups_, {},
                           [](const Units& units) { return units[1][0] - units[0][0]; });
  return symmetry.groups_.empty() ? std::nullopt : std::optional(std::move(symmetry));
}

double Symmetry::log10_order() const {
  double sum = 0;
  for (const Units& units : groups_) {
    for (std::size_t n = 2; n <= units.size(); ++n) sum += std::log10(static_cast<double>(n));
  }
  return sum;
}

void Symmetry::make_canonical(Word* state, std::vector<std::int64_t>& scratch) const {
  for (const Units& units : groups_) {
    const std::size_t width = units[0].size();
    scratch.clear();
    for (const auto& unit : units) {
      for (const SlotId slot : unit) scratch.push_back(layout_->get(state, slot));
    }
    // An insertion sort: a rule seldom moves more than one unit out of order.
    const auto row = [&](std::size_t u) { return scratch.data() + (u * width); };
    for (std::size_t next = 1; next < units.size(); ++next) {
      for (std::size_t u = next;
           u > 0 && std::lexicographical_compare(row(u - 1), row(u), row(u), row(u + 1)); --u) {
        std::swap_ranges(row(u - 1), row(u), row(u));
      }
    }
    const std::int64_t* value = scratch.data();
    for (const auto& unit : units) {
      for (const SlotId slot : unit) layout_->set(state, slot, *value++);
    }
  }
}

}  // namespace sam
