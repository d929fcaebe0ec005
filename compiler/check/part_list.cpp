// The checked model's list of its parts.
#include <fmt/core.h>

#include "compiler/check/statements.hpp"
#include "grammar/build.hpp"
#include "grammar/fault_tree.hpp"

namespace sam {

void check_part_ranges(Elaborator& elaborator, Diagnostics& errors) {
  const std::vector<syntax::Part>& statements = elaborator.tree.parts;
  for (const syntax::Part& statement : statements) {
    if (statement.binders.empty()) continue;
    elaborator.attempt([&] { elaborator.for_each_part(statement, [](const Indices&) {}); });
  }
  for (std::size_t i = 0; i < statements.size() && errors.empty(); ++i) {
    if (elaborator.names.expansion->indices[i]) continue;
    const syntax::Name& name = statements[i].name;
    errors.push_back({name.span,
                      fmt::format("the range of '{}' reads parts that wait for it", name.text),
                      "give their number by a parameter of the model"});
  }
}

void list_parts(Elaborator& elaborator) {
  if (const auto& fault_tree = elaborator.tree.fault_tree) {
    for (const syntax::FaultTree::BasicEvent& event : fault_tree->basic_events) {
      const Span& span = event.name.span;
      elaborator.attempt([&] {
        const TermId occurred = elaborator.condition(syntax::name(event.name.text, span)).term;
        elaborator.model.parts.push_back(
            {event.name.text, event.description, "basic event", occurred, std::nullopt, span});
      });
    }
  }
  if (elaborator.names.expansion == nullptr) return;
  elaborator.model.parts = elaborator.names.expansion->parts;
  for (Part& part : elaborator.model.parts) {
    const Declaration* failure = elaborator.names.find(part.name + ".failure");
    if (failure == nullptr) continue;
    elaborator.attempt([&] {
      const Operand holds =
          elaborator.as_condition(elaborator.formula(failure->index), failure->span);
      Elaborator::allow(holds, kReadsState, failure->span, "a failure criterion");
      part.failure = holds.term;
    });
  }
}

}  // namespace sam
