// The declarations of an export, and the choice of what to name.
#include "compiler/exchange/export/lowering.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/dependencies.hpp"
#include "compiler/exchange/import/budget.hpp"
#include "compiler/exchange/import/logic.hpp"

namespace sam::exchange {
namespace {

// A term with more nodes is written out at most once before it gets a name, which keeps the
// output in proportion to the model.
constexpr std::size_t kLargeTerm = 40;
constexpr std::size_t kDeepTerm = 64;

bool is_special_function(Op op) {
  return op == Op::Sin || op == Op::Cos || op == Op::Gamma || op == Op::Binomial;
}

}  // namespace

Lowering::Lowering(Model& model, const Target& target, FlatModel& flat)
    : model_(model), terms_(model.terms), target_(target), flat_(flat), names_(target.spelling) {
  fix_parameters();
  name_everything();
  std::vector<std::pair<std::string, TermId>> formulas;
  for (const NamedTerm& formula : model.formulas) {
    const TermId id = fixed(formula.term);
    if ((terms_[id].reads & kReadsTime) != 0 || formula.name == kFailureName) continue;
    formulas.emplace_back(names_.claim(formula.name), id);
    if (!terms_[id].operands.empty()) wanted_names_.emplace(id, formulas.back().first);
  }
  if (const TermId failure = fixed(model.failure); terms_[failure].depth > 2) {
    wanted_names_.emplace(failure, names_.invent("failed"));
  }
  for (std::uint32_t i = 0; i < model.parameters.size(); ++i) {
    if (!is_fixed_[i]) parameter(i);
  }
  for (std::size_t i = 0; i < symbols_.size(); ++i) {
    flat.constants.push_back({symbols_[i], Sort::Int, plain_number(static_cast<double>(i))});
  }
  add_variables();
  for (const auto& [name, id] : formulas) {
    try {
      Plain value = lower(id);
      if (value.name != name) flat.formulas.push_back({name, value.sort, std::move(value)});
    } catch (const Inexpressible&) {
      continue;  // refused where a rule or a measure reads it
    }
  }
}

// A parameter that shaped the arrays and rules cannot change afterwards, nor can one under a
// function that the target lacks.
void Lowering::fix_parameters() {
  std::vector<TermId> roots;
  for (TermId id = 0; id < terms_.size(); ++id) {
    const Term& term = terms_[id];
    if (!is_special_function(term.op)) continue;
    if (term.constant) roots.push_back(id);
    if (term.op == Op::Binomial) roots.push_back(term.operands[1]);
  }
  is_fixed_ = parameters_under(model_, std::move(roots));
  std::string values;
  for (std::size_t i = 0; i < is_fixed_.size(); ++i) {
    const Parameter& parameter = model_.parameters[i];
    is_fixed_[i] = is_fixed_[i] || parameter.unrolled;
    if (!is_fixed_[i]) continue;
    values += fmt::format("{}{} = {}", values.empty() ? "" : ", ", parameter.name,
                          model_.show(parameter.value, parameter.type));
  }
  if (!values.empty()) {
    flat_.notes.push_back("Written out for " + values + "; convert again for other values.");
  }
}

void Lowering::name_everything() {
  names_.invent(std::string(kFailureName));
  for (const Parameter& parameter : model_.parameters) names_.reserve(parameter.name);
  for (const Slot& slot : model_.slots) names_.reserve(slot.name);
  for (const std::string& symbol : model_.symbols) names_.reserve(symbol);
  for (const NamedTerm& formula : model_.formulas) names_.reserve(formula.name);
  for (const Parameter& parameter : model_.parameters) {
    parameter_names_.push_back(names_.claim(parameter.name));
  }
  for (const Slot& slot : model_.slots) variables_.push_back(names_.claim(slot.name));
  for (const std::string& symbol : model_.symbols) symbols_.push_back(names_.claim(symbol));
  parameters_.resize(model_.parameters.size());
}

void Lowering::add_variables() {
  for (SlotId slot = 0; slot < model_.slots.size(); ++slot) {
    const Component& component = model_.component_of(slot);
    FlatModel::Variable variable{variables_[slot], value_of(slot, model_.slots[slot].initial_term)};
    if (component.type == Type::Symbol) {
      variable.low = symbol(static_cast<double>(component.low));
      variable.high = symbol(static_cast<double>(component.high));
    } else if (component.low_term && component.high_term) {
      variable.low = value_of(slot, *component.low_term);
      variable.high = value_of(slot, *component.high_term);
    }
    if (slot == component.first) variable.description = component.description;
    flat_.variables.push_back(std::move(variable));
  }
}

Sort Lowering::sort_of(SlotId slot) const {
  return model_.component_of(slot).type == Type::Condition ? Sort::Bool : Sort::Int;
}

TermId Lowering::fixed(TermId id) {
  if ((terms_[id].reads & kReadsParameters) == 0) return id;
  if (const auto found = fixed_.find(id); found != fixed_.end()) return found->second;
  Term term = terms_[id];  // a copy, as making terms moves them
  if (term.op == Op::Parameter) {
    return is_fixed_[term.index] ? terms_.literal_of(term) : id;
  }
  for (TermId& operand : term.operands) operand = fixed(operand);
  return fixed_[id] = terms_.make(term.op, std::move(term.operands), term.index);
}

Interval Lowering::bounds(TermId id) const {
  return enclose(terms_, id, [&](const Term& leaf) -> Interval {
    if (leaf.op != Op::Slot) return {-INFINITY, INFINITY};
    const Component& component = model_.component_of(leaf.index);
    return {static_cast<double>(component.low), static_cast<double>(component.high)};
  });
}

Plain Lowering::lower(TermId id) {
  if (++nodes_ > kMaxNodes) {
    throw LimitError(
        fmt::format("written out for {}, the model has more than {} operators and "
                    "operands",
                    target_.name, kMaxNodes));
  }
  if (const auto found = defined_.find(id); found != defined_.end()) return found->second;
  Plain body = expand(id);
  if ((terms_[id].reads & (kReadsTime | kReadsQueries)) != 0) return body;
  if (const auto wanted = wanted_names_.find(id); wanted != wanted_names_.end()) {
    return define(id, wanted->second, std::move(body));
  }
  if (body.depth > kDeepTerm || (body.size > kLargeTerm && !large_.insert(id).second)) {
    return define(id, names_.invent("part"), std::move(body));
  }
  return body;
}

// What reads only constants is a constant, as a JANI type or initial value can call no function.
Plain Lowering::define(TermId id, const std::string& name, Plain body) {
  const Term& term = terms_[id];
  const bool constant =
      term.constant && !std::isnan(term.value) && terms_.leaves({&id, 1}, Op::Slot).empty();
  if (term.constant && !constant) return body;
  const Sort sort = body.sort;
  (constant ? flat_.constants : flat_.formulas).push_back({name, sort, std::move(body)});
  return defined_[id] = plain_name(constant ? Plain::Kind::Name : Plain::Kind::Formula, sort, name);
}

Plain Lowering::parameter(std::uint32_t index) {
  if (parameters_[index]) return *parameters_[index];
  const Parameter& declared = model_.parameters[index];
  FlatModel::Definition constant{parameter_names_[index], Sort::Real, std::nullopt,
                                 declared.description};
  if (!target_.open.contains(declared.name)) constant.value = lower(fixed(declared.definition));
  const bool whole = declared.whole || declared.type == Type::Symbol;
  if (declared.type == Type::Condition) {
    constant.sort = Sort::Bool;
  } else if (whole && (!constant.value || constant.value->sort != Sort::Real)) {
    constant.sort = Sort::Int;
  }
  if (declared.type == Type::Symbol) constant.value = plain_number(declared.value);
  if (constant.value) constant.value = as_sort(constant.sort, std::move(*constant.value));
  parameters_[index] = plain_name(Plain::Kind::Name, constant.sort, constant.name);
  flat_.constants.push_back(std::move(constant));
  return *parameters_[index];
}

Plain Lowering::symbol(double value) {
  return plain_name(Plain::Kind::Name, Sort::Int, symbols_[static_cast<std::size_t>(value)]);
}

}  // namespace sam::exchange
