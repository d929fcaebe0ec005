#include "runtime/output/report_model.hpp"

#include <fmt/core.h>
#include <sha2.h>

#include <algorithm>
#include <array>
#include <map>

#include "compiler/check/parts.hpp"
#include "compiler/emit/text.hpp"
#include "grammar/build.hpp"
#include "grammar/print_parts.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/shown_units.hpp"

namespace sam::output {
namespace {

constexpr std::size_t kMostPartsInFull = 4;

using MaybeExpr = std::optional<syntax::Expr>;

Table parameter_table(const studies::Study& study, const syntax::Model& tree) {
  const Model& model = study.model();
  std::map<std::string, const syntax::Parameter*> declarations;
  for (const syntax::Parameter& each : tree.parameters) declarations[each.name.text] = &each;
  // An argument has no description of its own, so it is described by its part.
  std::map<std::string, std::string> parts;
  for (const Part& part : model.parts) {
    parts[part.name] = part.description.empty() ? part.definition : part.description;
  }
  const auto description = [&](const Parameter& parameter) {
    const std::size_t dot = parameter.name.rfind('.');
    const auto part = parts.find(parameter.name.substr(0, dot));
    if (!parameter.description.empty() || dot == std::string::npos || part == parts.end()) {
      return parameter.description;
    }
    return part->second + ": " + parameter.name.substr(dot + 1);
  };
  Table table{{"Name", "Given as", "Value", "Unit", "Description"}};
  for (const Parameter& parameter : model.parameters) {
    const syntax::Parameter* declared = declarations.at(parameter.declared);
    std::string given =
        declared->value && parameter.name == parameter.declared ? print(*declared->value) : "";
    for (const auto& [name, value] : study.settings().overrides) {
      if (name == parameter.name) given = print(value) + " (--set)";
      if (name != parameter.name && name == parameter.declared) given = "(--set)";
    }
    table.rows.push_back({parameter.name, given,
                          parameter.type == Type::Number
                              ? short_number(parameter.value, 10)
                              : model.show(parameter.value, parameter.type),
                          unit_text(parameter.dimension, model.time_unit), description(parameter)});
  }
  return table;
}

Table component_table(const syntax::Model& tree, const Model& model) {
  std::map<std::string, const syntax::Component*> declarations;
  for (const syntax::Component& each : tree.components) declarations[each.name.text] = &each;
  Table table{{"Variable", "Values", "Starts as", "Description"}};
  for (const Component& component : model.components) {
    const auto declared = declarations.find(component.name);
    if (declared == declarations.end()) continue;
    std::vector<std::string> parts;
    parts.reserve(component.dimensions.size());
    for (const auto& [low, size] : component.dimensions) {
      parts.push_back(fmt::format("{}..{}", low, low + size - 1));
    }
    const std::string name =
        component.name + (parts.empty() ? "" : "[" + emit::joined(parts, ", ") + "]");
    parts.clear();
    for (const std::int64_t symbol : component.symbols) parts.push_back(model.symbols[symbol]);
    const std::string values = component.type == Type::Condition ? "false, true"
                               : component.type == Type::Symbol  ? emit::joined(parts, ", ")
                               : component.bounded
                                   ? fmt::format("{}..{}", component.low, component.high)
                                   : "whole numbers";
    table.rows.push_back({name, values, print(declared->second->initial), component.description});
  }
  return table;
}

// Rows of condition, timing, probability and modification, one for each way that a rule can end.
void add_outcome_rows(const syntax::Outcome& outcome, const std::vector<std::string>& factors,
                      Row start, std::vector<Row>& rows) {
  if (outcome.alternatives.empty()) {
    start.insert(start.end(), {emit::joined(factors, " × "), print(outcome.updates)});
    rows.push_back(std::move(start));
    return;
  }
  syntax::Expr rest = syntax::number(1);
  for (const syntax::Alternative& alternative : outcome.alternatives) {
    const syntax::Expr& share = alternative.probability ? *alternative.probability : rest;
    const bool nested = !factors.empty() || !alternative.outcome.alternatives.empty();
    std::vector<std::string> more = factors;
    more.push_back(nested && !share.operands.empty() ? "(" + print(share) + ")" : print(share));
    add_outcome_rows(alternative.outcome, more, start, rows);
    if (alternative.probability) {
      rest = syntax::binary(syntax::Operator::Subtract, std::move(rest), *alternative.probability);
    }
  }
}

void add_rule_rows(const syntax::Rule& rule, MaybeExpr condition, std::vector<Row>& rows) {
  if (rule.condition) {
    condition = condition ? syntax::binary(syntax::Operator::And, *condition, *rule.condition)
                          : *rule.condition;
  }
  for (const syntax::Rule& child : rule.children) add_rule_rows(child, condition, rows);
  if (!rule.timing) return;
  const bool by_rate = rule.timing->kind == TimingKind::Rate;
  add_outcome_rows(rule.outcome, {},
                   {condition ? print(*condition) : "true",
                    by_rate ? print(*rule.timing->value) : print(*rule.timing)},
                   rows);
}

Table rule_table(const syntax::Model& tree) {
  Table table{{"Event", "Condition", "Rate", "Probability", "Modification"}};
  for (const syntax::Event& event : tree.events) {
    const std::string name = print_head(event);
    std::vector<Row> rows;
    add_rule_rows(event.rule, std::nullopt, rows);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      rows[i].insert(rows[i].begin(), rows.size() == 1 ? name : fmt::format("{}#{}", name, i + 1));
      table.rows.push_back(std::move(rows[i]));
    }
  }
  return table;
}

void add_titled(Page& page, const std::string& title, const Table& table,
                std::size_t code_columns) {
  if (table.rows.empty()) return;
  page.heading(title);
  page.table(table, 0, code_columns);
}

std::string sha256_of(const std::string& bytes) {
  std::array<char, SHA256_DIGEST_STRING_LENGTH> digest = {};
  return SHA256Data(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size(),
                    digest.data());
}

std::string definition_of(const studies::Study& study, const std::string& name) {
  for (const Settings::Request& request : study.settings().measures) {
    if (request.name == name && request.value) return print(*request.value);
  }
  for (const syntax::Measure& measure : study.tree().measures) {
    if (measure.name.text == name) return measure.unsupported.empty() ? print(measure.value) : "";
  }
  const auto measure = std::ranges::find(study.model().measures, name, &Measure::name);
  return measure->curve ? "reliability(t)" : "mttf()";
}

}  // namespace

void describe_results(Page& page, const studies::Study& study, const Results& found) {
  Results results = in_shown_units(found);
  take_targets(results);
  page.section("results", "Results");
  const double tolerance = study.options().tolerance;
  const int digits = digits_for_tolerance(tolerance);
  Table summary{{"Measure", "Definition", "Value", "Unit", "Rel. error", "Method", "Description"}};
  const TimeUnit unit = unit_for_times(results.times, results.time_unit);
  Table curves{{with_unit("t", 1, unit)}};
  for (const double time : results.times) {
    curves.rows.push_back({short_number(converted(time, results.time_unit, unit), 9)});
  }
  for (const MeasureResult& measure : results.measures) {
    summary.rows.push_back({measure.name, definition_of(study, measure.name),
                            measure.curve ? "below" : bounded_text(measure.values[0], digits),
                            unit_of(measure, results.time_unit),
                            short_error(largest_error(measure.values)), measure.method,
                            measure.description});
    if (!measure.curve) continue;
    curves.header.push_back(with_unit(measure.name, measure, results.time_unit));
    for (std::size_t i = 0; i < curves.rows.size(); ++i) {
      curves.rows[i].push_back(bounded_text(measure.values[i], digits));
    }
  }
  page.table(summary, 0, 2);
  std::string note =
      fmt::format("The tolerance is a relative error of {}.", short_number(tolerance));
  for (const GraphSummary& graph : results.graphs) {
    note += fmt::format(" Graph “{}”: {}.", graph.name, size_text(graph));
  }
  if (!results.groups.empty()) note += " Solved apart: " + groups_text(results) + '.';
  page.paragraph(note, "note");
  if (curves.header.size() > 1) page.table(curves);
}

Page report_lead(const std::vector<File>& files, const std::vector<File>& included,
                 const std::string& version, const std::string& command, const Results& results) {
  Page lead;
  Table facts;
  for (const File& file : files) {
    facts.rows.push_back({facts.rows.empty() ? "Model" : "Properties", file.name});
    facts.rows.push_back({"SHA-256", sha256_of(file.bytes)});
  }
  for (const File& file : included) {
    facts.rows.push_back({"Included", file.name});
    facts.rows.push_back({"SHA-256", sha256_of(file.bytes)});
  }
  facts.rows.push_back({"Made by", version});
  if (!command.empty()) facts.rows.push_back({"Command", command});
  lead.table(facts, 1, 2);
  if (!results.refusals.empty()) {
    lead.paragraph(
        "Some values could not be computed, and show as “-”. The section Messages says why.",
        "alert");
  } else if (!results.warnings.empty()) {
    lead.paragraph(fmt::format("The section Messages has {}.",
                               emit::counted(results.warnings.size(), "warning")));
  }
  return lead;
}

void describe_model(Page& page, const studies::Study& study) {
  const syntax::Model tree = written_out(study.tree(), study.settings());
  page.section("model", "Model");
  Table parts{{"Part", "Component", "Description"}};
  for (const Part& part : study.model().parts) {
    parts.rows.push_back({part.name, part.definition, part.description});
  }
  add_titled(page, "Parts", parts, 2);
  add_titled(page, "Parameters", parameter_table(study, tree), 2);
  // The copies of a component have the same rules, so many of them would only fill pages.
  const bool in_full = study.model().parts.size() <= kMostPartsInFull;
  const syntax::Model& own = in_full ? tree : study.tree();
  if (!in_full) {
    page.paragraph("The parts' own variables and rules are in their components, under Source.",
                   "note");
  }
  add_titled(page, "State vector", component_table(own, study.model()), 3);
  Table formulas{{"Name", "Formula", "Description"}};
  for (const syntax::Formula& formula : own.formulas) {
    formulas.rows.push_back({print_head(formula), print(formula.body), formula.description});
  }
  add_titled(page, "Formulas", formulas, 2);
  add_titled(page, "Rules", rule_table(own), 5);
  Table events{{"Event", "Description"}};
  for (const syntax::Event& event : own.events) {
    if (!event.description.empty()) events.rows.push_back({event.name.text, event.description});
  }
  page.table(events, 0, 1);
  Table failures{{"Mode", "Failed where", "Description"}};
  for (const syntax::Failure& failure : own.failures) {
    failures.rows.push_back(
        {failure.mode ? failure.mode->text : "", print(failure.condition), failure.description});
  }
  add_titled(page, "Failure criterion", failures, 2);
  Table requirements{{"Condition", "Reason"}};
  for (const syntax::Requirement& requirement : own.requirements) {
    requirements.rows.push_back({print(requirement.condition), requirement.description});
  }
  add_titled(page, "Requirements", requirements, 1);
}

}  // namespace sam::output
