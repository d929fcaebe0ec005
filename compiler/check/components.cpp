// The state vector: domains, arrays and initial values.
#include <fmt/core.h>

#include <algorithm>
#include <cstdint>

#include "compiler/check/limits.hpp"
#include "compiler/check/statements.hpp"

namespace sam {
namespace {

void declare_dimensions(Elaborator& elaborator, const syntax::Component& declared,
                        Component& component) {
  const auto room = kMaxSlots - static_cast<std::int64_t>(elaborator.model.slots.size());
  std::int64_t size = 1;
  std::int64_t extent = 1;  // bounds the work also where one dimension is empty
  for (const syntax::Range& range : declared.dimensions) {
    const auto [low_term, low] = elaborator.whole_constant(range.low, "the first index");
    const auto [high_term, high] = elaborator.whole_constant(range.high, "the last index");
    elaborator.structural_terms.insert(elaborator.structural_terms.end(), {low_term, high_term});
    component.dimensions.push_back({low, std::max<std::int64_t>(0, high - low + 1)});
    size *= component.dimensions.back().size;
    extent *= std::max<std::int64_t>(1, component.dimensions.back().size);
    if (extent > room) break;
  }
  if (extent > room) {
    throw LimitError(component.span,
                     fmt::format("with '{}' the state vector has more than {} elements",
                                 component.name, kMaxSlots),
                     "count identical units rather than naming each");
  }
  component.size = static_cast<std::uint32_t>(size);
}

void declare_domain(Elaborator& elaborator, const syntax::Domain& domain, Operand initial,
                    Component& component) {
  using enum syntax::Domain::Kind;
  while (initial.shape != Operand::Shape::Scalar && elaborator.size_of(initial) > 0) {
    initial = elaborator.element(initial, 0);
  }
  if (domain.kind == Boolean || (domain.kind == Inferred && initial.type == Type::Condition)) {
    component.type = Type::Condition;
    component.high = 1;
  } else if (domain.kind == Inferred) {
    component.bounded = false;
    component.low = INT32_MIN;
    component.high = INT32_MAX;
  } else if (domain.kind == Range) {
    const auto low = elaborator.whole_constant(domain.range->low, "the lowest value");
    const auto high = elaborator.whole_constant(domain.range->high, "the highest value");
    component.low = low.value;
    component.high = high.value;
    component.low_term = low.term;
    component.high_term = high.term;
  } else {
    component.type = Type::Symbol;
    const auto index = static_cast<std::uint32_t>(elaborator.model.components.size());
    for (const syntax::Name& value : domain.values) {
      const Declaration* symbol = elaborator.names.find(value.text);
      if (symbol->kind != Declaration::Kind::Symbol) throw AlreadyReported{};
      if (!elaborator.enumerated.emplace(index, symbol->index).second) {
        throw InputError(value.span, fmt::format("'{}' stands twice in this list", value.text),
                         "remove one");
      }
      component.symbols.push_back(symbol->index);
    }
    component.low = std::ranges::min(component.symbols);
    component.high = std::ranges::max(component.symbols);
  }
}

Slot make_slot(Elaborator& elaborator, const Component& component, const Operand& given,
               const std::string& name, const Span& span) {
  const Operand value = as_value_of(elaborator, component, given, span,
                                    fmt::format("'{}' starts at {{}}, not a whole number", name));
  const double start = elaborator.constant(value, span, "an initial value");
  const auto index = static_cast<std::uint32_t>(elaborator.model.components.size());
  if (component.type == Type::Symbol &&
      !elaborator.enumerated.contains({index, static_cast<std::uint32_t>(start)})) {
    throw InputError(span,
                     fmt::format("'{}' starts as {}, which is not one of its values", name,
                                 elaborator.model.show(start, Type::Symbol)),
                     "start it at a value from its own list");
  }
  if (start < static_cast<double>(component.low) || start > static_cast<double>(component.high)) {
    throw InputError(span,
                     fmt::format("'{}' starts at {}, outside {}..{}", name, start, component.low,
                                 component.high),
                     "change the initial value, or widen the range");
  }
  return {name, index, static_cast<std::int64_t>(start), value.term};
}

// Adds the slots whose first `level` indices are written in `indices`.
void add_slots(Elaborator& elaborator, const Component& component, const Operand& initial,
               std::size_t level, const std::string& indices, const Span& span) {
  Model& model = elaborator.model;
  if (level == component.dimensions.size()) {
    const std::string name = level == 0 ? component.name : component.name + "[" + indices + "]";
    model.slots.push_back(make_slot(elaborator, component, initial, name, span));
    return;
  }
  const auto [low, size] = component.dimensions[level];
  const bool listed = initial.shape != Operand::Shape::Scalar;
  elaborator.require_fit(initial, size, component, span);
  for (std::int64_t i = 0; i < size; ++i) {
    add_slots(elaborator, component, listed ? elaborator.element(initial, i) : initial, level + 1,
              fmt::format("{}{}{}", indices, level == 0 ? "" : ",", low + i), span);
  }
}

}  // namespace

Operand as_value_of(Elaborator& elaborator, const Component& component, const Operand& value,
                    const Span& span, const std::string& fraction_message) {
  if (component.type == Type::Condition) return elaborator.as_condition(value, span);
  const bool symbol = value.shape == Operand::Shape::Scalar && value.type == Type::Symbol;
  if (component.type == Type::Number) {
    if (symbol && !component.bounded) {
      throw InputError(
          span,
          fmt::format("'{}' holds a whole number, not a value of an enumeration", component.name),
          fmt::format("list its values: state {} : {{a, b}} = a", component.name));
    }
    return elaborator.as_whole(value, span, fraction_message);
  }
  if (symbol || value.faulty) return value;
  throw InputError(span,
                   fmt::format("'{}' holds a value of its enumeration, and {} is not one",
                               component.name, quoted(span)),
                   fmt::format("write one of its values, such as {}",
                               elaborator.model.symbols[component.symbols[0]]));
}

void declare_components(Elaborator& elaborator) {
  Model& model = elaborator.model;
  for (const syntax::Component& declared : elaborator.tree.components) {
    Component component{.name = declared.name.text,
                        .description = declared.description,
                        .first = static_cast<SlotId>(model.slots.size()),
                        .span = declared.name.span};
    const bool sound = elaborator.attempt([&] {
      declare_dimensions(elaborator, declared, component);
      const Operand initial = elaborator.elaborate(declared.initial);
      declare_domain(elaborator, declared.domain, initial, component);
      add_slots(elaborator, component, initial, 0, "", declared.initial.span);
    });
    elaborator.component_failed.push_back(!sound);
    model.components.push_back(std::move(component));
  }
  elaborator.state_declared = true;
}

}  // namespace sam
