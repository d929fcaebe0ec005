#include "compiler/exchange/export/native.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "compiler/exchange/export/rename.hpp"
#include "compiler/exchange/import/algebra.hpp"
#include "grammar/names.hpp"

namespace sam::exchange {
namespace {

std::set<std::string> names_in(Expr& expr) {
  std::set<std::string> names;
  each_node(expr, [&](const Expr& node) {
    if (node.kind == Expr::Kind::Name || node.kind == Expr::Kind::Call) names.insert(node.name);
  });
  return names;
}

// The parameters and formulas that have no value, each with the constant that it lacks.
std::map<std::string, std::string> without_values(syntax::Model& tree, const Settings& settings) {
  std::multimap<std::string, std::string> readers;
  std::map<std::string, std::string> lacking;
  std::vector<std::string> waiting;
  for (auto& [name, value, description, whole] : tree.parameters) {
    if (std::ranges::count(settings.overrides, name.text, &Settings::Override::name) > 0) continue;
    if (!value) waiting.push_back(lacking[name.text] = name.text);
    if (!value) continue;
    for (const std::string& read : names_in(*value)) readers.emplace(read, name.text);
  }
  for (syntax::Formula& formula : tree.formulas) {
    for (const std::string& read : names_in(formula.body)) readers.emplace(read, formula.name.text);
  }
  while (!waiting.empty()) {
    const std::string name = std::move(waiting.back());
    waiting.pop_back();
    for (auto [reader, end] = readers.equal_range(name); reader != end; ++reader) {
      if (lacking.emplace(reader->second, lacking.at(name)).second) {
        waiting.push_back(reader->second);
      }
    }
  }
  return lacking;
}

std::set<std::string> declared_values(const syntax::Model& tree) {
  std::set<std::string> names;
  for (const auto& parameter : tree.parameters) names.insert(parameter.name.text);
  for (const auto& formula : tree.formulas) names.insert(formula.name.text);
  for (const auto& component : tree.components) {
    names.insert(component.name.text);
    for (const auto& value : component.domain.values) names.insert(value.text);
  }
  return names;
}

// On the command line, t means an imported file's own t if it has one.
void resolve_own_t(const syntax::Model& tree, Settings& settings) {
  if (!tree.foreign_names || tree.fault_tree || !declared_values(tree).contains("t")) return;
  const auto resolve = [](Expr& node) {
    if (node.kind == Expr::Kind::Time) node = syntax::name("t", node.span);
  };
  for (auto& setting : settings.overrides) each_node(setting.value, resolve);
  for (auto& request : settings.measures) {
    if (request.value) each_node(*request.value, resolve);
  }
}

void apply_override(syntax::Model& tree, Settings::Override setting) {
  setting.name = sam::plain_name(setting.name);
  const std::string name = without_index(setting.name);
  std::size_t at = setting.name.find('[', name.size());
  auto& value =
      std::ranges::find(tree.parameters, name, [](const auto& p) { return p.name.text; })->value;
  if (!value) value.emplace();
  Expr* place = &*value;
  for (; at != std::string::npos; at = setting.name.find(',', at + 1)) {
    if (place->kind != Expr::Kind::List) {
      throw UsageError(
          fmt::format("'{}' cannot be set, as '{}' is not written as a list", setting.name, name),
          fmt::format("set all of it, as in ⟦set='{}=[…]'⟧", name));
    }
    place = &place->operands.at(std::stoul(setting.name.substr(at + 1)) - 1);
  }
  *place = std::move(setting.value);
}

// What a model without measures gives, which a request may name.
void add_default_measures(syntax::Model& tree) {
  const std::set<std::string> taken = declared_values(tree);
  const auto add = [&](const char* name, const char* other_name, Expr value) {
    tree.measures.push_back({{taken.contains(name) ? other_name : name}, std::move(value)});
  };
  add("R", "Reliability", syntax::call("reliability", exprs(syntax::time())));
  add("MTTF", "MeanTimeToFailure", syntax::call("mttf", {}));
}

// A measure that is no longer a result, but is still read, becomes a formula.
void apply_requests(syntax::Model& tree, std::vector<Settings::Request> requests) {
  if (tree.measures.empty() && !tree.failures.empty()) add_default_measures(tree);
  std::map<std::string, syntax::Measure> others;
  for (syntax::Measure& measure : std::exchange(tree.measures, {})) {
    others.emplace(std::string(measure.name.text), std::move(measure));
  }
  for (auto& [name, value] : requests) {
    if (value) {
      tree.measures.push_back({{name, value->span}, std::move(*value)});
    } else if (auto own = others.extract(name)) {
      if (own.mapped().unsupported.empty()) tree.measures.push_back(std::move(own.mapped()));
    }
  }
  for (const std::string& name : declared_values(tree)) others.erase(name);
  const auto keep_read = [&](Expr& expr) {
    for (const std::string& name : names_in(expr)) {
      auto read = others.extract(name);
      if (!read) continue;
      syntax::Measure& measure = read.mapped();
      tree.formulas.push_back({measure.name, {}, std::move(measure.value), measure.description});
    }
  };
  for (syntax::Measure& measure : tree.measures) keep_read(measure.value);
  for (syntax::Target& target : tree.targets) keep_read(target.condition);
  // NOLINTNEXTLINE(modernize-loop-convert): the list grows
  for (std::size_t i = 0; i < tree.formulas.size(); ++i) keep_read(tree.formulas[i].body);
}

// `a := 1; b := 2` reads better than a tuple, and means the same unless a value or an index
// reads an earlier target.
void split_tuples(syntax::Outcome& outcome, const std::set<std::string>& formulas) {
  for (auto& alternative : outcome.alternatives) split_tuples(alternative.outcome, formulas);
  if (outcome.updates.size() != 1 || outcome.updates[0].targets.size() < 2) return;
  syntax::Update& tuple = outcome.updates[0];
  std::set<std::string> earlier;
  for (std::size_t i = 0; i < tuple.values.size(); ++i) {
    Expr& target = tuple.targets[i];
    std::set<std::string> read = names_in(tuple.values[i]);
    read.merge(names_in(target));
    for (const std::string& name : read) {
      if (earlier.contains(name) || (i > 0 && formulas.contains(name))) return;
    }
    earlier.insert(target.kind == Expr::Kind::Index ? target.operands[0].name : target.name);
  }
  std::vector<syntax::Update> steps;
  steps.reserve(tuple.values.size());
  for (std::size_t i = 0; i < tuple.values.size(); ++i) {
    steps.push_back(syntax::assign(std::move(tuple.targets[i]), std::move(tuple.values[i])));
  }
  outcome.updates = std::move(steps);
}

void split_tuples(syntax::Rule& rule, const std::set<std::string>& formulas) {
  for (syntax::Rule& child : rule.children) split_tuples(child, formulas);
  split_tuples(rule.outcome, formulas);
}

}  // namespace

void drop_unsolvable_measures(syntax::Model& tree, const Settings& settings,
                              Diagnostics& warnings) {
  const auto lacking = without_values(tree, settings);
  std::vector<syntax::Measure> kept;
  for (syntax::Measure& measure : tree.measures) {
    const std::string& name = measure.name.text;
    std::string reason = measure.unsupported;
    std::string hint;
    for (const std::string& read : names_in(measure.value)) {
      if (!lacking.contains(read)) continue;
      reason = fmt::format("'{}' has no value", lacking.at(read));
      hint = fmt::format("give it one with ⟦set={}=VALUE⟧", lacking.at(read));
    }
    const bool asked = std::ranges::count(settings.measures, name, &Settings::Request::name) > 0;
    if (!reason.empty() && (settings.measures.empty() || (asked && hint.empty()))) {
      warnings.push_back(
          warning(measure.name.span, fmt::format("'{}' is left out: {}", name, reason), hint));
    }
    if (reason.empty() || !settings.measures.empty()) kept.push_back(std::move(measure));
  }
  tree.measures = std::move(kept);
}

syntax::Model make_native(syntax::Model tree, Settings settings, bool backquotes) {
  resolve_own_t(tree, settings);
  // A value for a whole list comes before those for its elements.
  std::ranges::stable_sort(settings.overrides, {}, [](const auto& setting) {
    return std::ranges::count(setting.name, '[') + std::ranges::count(setting.name, ',');
  });
  for (Settings::Override& setting : settings.overrides) apply_override(tree, std::move(setting));
  if (!settings.measures.empty()) apply_requests(tree, std::move(settings.measures));
  const auto lacking = without_values(tree, {});
  const auto is_lacking = [&](const auto& declared) {
    return lacking.contains(declared.name.text);
  };
  std::erase_if(tree.parameters, is_lacking);
  std::erase_if(tree.formulas, is_lacking);
  rename_for_sam(tree, backquotes);
  if (std::exchange(tree.foreign_names, false)) {
    std::set<std::string> formulas;
    for (const syntax::Formula& formula : tree.formulas) formulas.insert(formula.name.text);
    for (syntax::Event& event : tree.events) split_tuples(event.rule, formulas);
  }
  return tree;
}

}  // namespace sam::exchange
