// Parameters, formulas, measures and `failure`: each is elaborated when it is first needed.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ranges>

#include "compiler/check/arithmetic.hpp"
#include "compiler/check/elaborator.hpp"

namespace sam {

// Runs a definition's body out of sight of the caller's indices, and catches cycles.
Operand Elaborator::inside(Definition& definition, const syntax::Name& name,
                           const std::function<Operand()>& body) {
  using enum Definition::Status;
  if (definition.status == Failed) throw AlreadyReported{};
  if (definition.status == Running) {
    std::string cycle;
    for (const auto& [running, running_name] : running_) {
      if (running == &definition || !cycle.empty()) cycle += fmt::format("{} → ", running_name);
    }
    throw InputError(
        name.span,
        fmt::format("'{}' is defined in terms of itself: {}{}", name.text, cycle, name.text),
        "give one of them a value that does not use the others");
  }
  const Definition::Status before = std::exchange(definition.status, Running);
  const std::size_t visible = std::exchange(first_visible_local_, locals_.size());
  running_.emplace_back(&definition, name.text);
  const Finally leave([&] {
    running_.pop_back();
    locals_.resize(first_visible_local_);
    first_visible_local_ = visible;
    definition.status = before;
  });
  return body();
}

Operand Elaborator::once(Definition& definition, const syntax::Name& name,
                         const std::function<Operand()>& body) {
  using enum Definition::Status;
  if (definition.status == Done && (assignments_.empty() || !definition.reads_state)) {
    state_reads_ += definition.reads_state ? 1 : 0;
    return definition.value;
  }
  // In the middle of a rule's updates a formula reads the values assigned so far.
  if (!assignments_.empty() && definition.updated_version == assignments_version_) {
    ++state_reads_;
    return definition.updated;
  }
  // The value's `uses` would not do: after `n := 0`, a sum over 1..n shows nothing of n.
  const std::size_t reads_before = state_reads_;
  Operand value;
  try {
    value = inside(definition, name, body);
  } catch (const MissingValue&) {
    throw;
  } catch (...) {
    if (definition.status != Running) definition.status = Failed;
    throw;
  }
  definition.reads_state = state_reads_ != reads_before;
  if (!assignments_.empty() && definition.reads_state) {
    definition.updated_version = assignments_version_;
    return definition.updated = value;
  }
  definition.status = Done;
  return definition.value = value;
}

const syntax::Expr* Elaborator::override_for(const std::string& name) const {
  for (const Settings::Override& setting : std::views::reverse(settings_.overrides)) {
    if (setting.name == name) return &setting.value;
  }
  return nullptr;
}

Operand Elaborator::parameter(std::uint32_t index) {
  const syntax::Parameter& declared = tree.parameters[index];
  return once(parameters_[index], declared.name, [&] {
    const std::string& name = declared.name.text;
    const syntax::Expr* given = override_for(name);
    if (given == nullptr && !declared.value) {
      throw MissingValue(declared.name.span, fmt::format("'{}' has no value", name),
                         fmt::format("give it one with ⟦set={}=VALUE⟧", name));
    }
    const syntax::Expr& expr = given != nullptr ? *given : *declared.value;
    Operand value = elaborate(expr);
    // In other formats a constant stands for the time in curves, until --set gives it a value.
    if (tree.foreign_names && given == nullptr && expr.kind == syntax::Expr::Kind::Time) {
      return value;
    }
    allow(value, 0, expr.span, "a parameter");
    return declare_parameter(declared, name, value);
  });
}

Operand Elaborator::declare_parameter(const syntax::Parameter& declared, const std::string& name,
                                      const Operand& value) {
  if (value.shape != Operand::Shape::Scalar) {
    std::vector<Operand> elements;
    for (std::size_t i = 0; i < size_of(value); ++i) {
      const std::string element_name =
          name == declared.name.text
              ? fmt::format("{}[{}]", name, i + 1)
              : fmt::format("{},{}]", name.substr(0, name.size() - 1), i + 1);
      const syntax::Expr* given = override_for(element_name);
      const Operand part = given != nullptr ? elaborate(*given) : element(value, i);
      elements.push_back(declare_parameter(declared, element_name, part));
    }
    return make_list(std::move(elements));
  }

  const Span& span = declared.name.span;
  double known = constant(value, span, "'" + name + "'");
  if (declared.whole && std::isnan(nearest_whole(known))) {
    throw InputError(span, fmt::format("'{}' is {}, not a whole number", name, known),
                     "it is declared as an integer");
  }
  if (declared.whole) known = nearest_whole(known);
  const bool has_unit = value.dimension.value_or(0) != 0;
  const auto index = static_cast<std::uint32_t>(model.parameters.size());
  model.parameters.push_back({.name = name,
                              .declared = declared.name.text,
                              .description = declared.description,
                              .type = value.type,
                              .value = known,
                              .definition = value.term,
                              .dimension = has_unit ? value.dimension : std::nullopt,
                              .whole = declared.whole,
                              .span = span});
  const bool whole = std::isfinite(known) && known == std::round(known);
  // A fraction without a unit may well be a rate that was written without one.
  return {.type = value.type,
          .whole = whole,
          .maybe_undefined = std::isinf(known),
          .term = terms.parameter(index, known, value.type, value.term),
          .dimension = has_unit || whole ? value.dimension : std::nullopt};
}

Operand Elaborator::formula(std::uint32_t index) {
  const syntax::Formula& declared = tree.formulas[index];
  if (!declared.arguments.empty()) throw AlreadyReported{};
  return once(formulas_[index], declared.name, [&] { return elaborate(declared.body); });
}

Operand Elaborator::formula_call(std::uint32_t index, const syntax::Expr& expr) {
  const syntax::Formula& declared = tree.formulas[index];
  if (declared.arguments.size() != expr.operands.size()) throw AlreadyReported{};
  std::vector<Operand> arguments;
  arguments.reserve(expr.operands.size());
  for (const syntax::Expr& operand : expr.operands) arguments.push_back(elaborate(operand));
  return inside(formulas_[index], declared.name, [&] {
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      locals_.push_back({declared.arguments[i].text, arguments[i]});
    }
    return elaborate(declared.body);
  });
}

Operand Elaborator::measure(std::uint32_t index) {
  const syntax::Measure& declared = *names.measures[index];
  return once(measures_[index], declared.name, [&] {
    if (!declared.unsupported.empty()) {
      throw InputError(declared.name.span, fmt::format("'{}' has no value: {}", declared.name.text,
                                                       declared.unsupported));
    }
    Operand value = elaborate(declared.value);
    if (value.type != Type::Condition || value.shape != Operand::Shape::Scalar) {
      value = as_number(value, declared.value.span);
    }
    allow(value, kReadsTime | kReadsQueries, declared.value.span, "a measure");
    // The times and rewards of PRISM and JANI have no unit.
    const bool unitless = tree.foreign_names && !tree.fault_tree && !tree.time_unit;
    if (unitless && index < tree.measures.size()) value.dimension = 0;
    return value;
  });
}

void Elaborator::require_failure(std::string_view reader, const Span& span) const {
  if (!tree.failures.empty()) return;
  throw InputError(span,
                   fmt::format("'{}' needs a failure criterion, and the model has none", reader),
                   "say which states count as failed, as in: failure up = 0");
}

Operand Elaborator::failure(const Span& span) {
  require_failure("failure", span);
  const syntax::Name name{"failure", span};
  return once(failure_, name, [&] {
    std::vector<Operand> conditions;
    for (const syntax::Failure& declared : tree.failures) {
      conditions.push_back(condition(declared.condition));
      allow(conditions.back(), kReadsState, declared.condition.span, "a failure criterion");
    }
    return combine(Op::Or, conditions);
  });
}

}  // namespace sam
