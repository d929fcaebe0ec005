#include "compiler/exchange/export/rename.hpp"

#include <map>
#include <set>

#include "compiler/check/functions.hpp"
#include "compiler/exchange/export/namer.hpp"
#include "grammar/build.hpp"
#include "grammar/names.hpp"

namespace sam::exchange {
namespace {

using syntax::Expr;

std::string sam_spelling(std::string_view name) {
  return is_valid_name(name) ? std::string(name) : make_name(name);
}

// The old and the new names of one namespace.
class NewNames {
 public:
  using Keeps = std::function<bool(const syntax::Name&)>;

  explicit NewNames(Keeps keeps_backquoted) : keeps_backquoted_(std::move(keeps_backquoted)) {}

  // Renames the declarations; of several with one name, the first keeps it.
  void declare(const std::vector<syntax::Name*>& declarations) {
    for (const syntax::Name* name : declarations) namer_.reserve(name->text);
    for (syntax::Name* name : declarations) {
      const bool kept = !is_valid_name(name->text) && keeps_backquoted_(*name) &&
                        backquoted_.insert(name->text).second;
      if (!kept) name->text = namer_.claim(name->text);
    }
  }

  // Uses of `old` mean this declaration, unless they mean another already.
  void refer(const std::string& old, const std::string& renamed) { uses_.emplace(old, renamed); }

  // A name that was never declared is a local one.
  void update(std::string& name) {
    const auto [use, fresh] = uses_.try_emplace(name, name);
    if (fresh && !is_valid_name(name)) use->second = namer_.invent(name);
    name = use->second;
  }

 private:
  Keeps keeps_backquoted_;
  Namer namer_{sam_spelling};
  std::set<std::string> backquoted_;
  std::map<std::string, std::string> uses_;
};

class Renamer {
 public:
  Renamer(syntax::Model& tree, const NewNames::Keeps& keeps)
      : tree_(tree), values_(keeps), events_(keeps), modes_(keeps) {}

  void rename() {
    std::erase_if(tree_.parameters, [&](const syntax::Parameter& parameter) {
      const bool is_time = parameter.value && parameter.value->kind == Expr::Kind::Time;
      return is_time && times_.insert(parameter.name.text).second;
    });
    declare_values();
    declare_events();
    declare_modes();
    for (auto& parameter : tree_.parameters) visit(parameter.value);
    for (auto& formula : tree_.formulas) {
      for (auto& argument : formula.arguments) values_.update(argument.text);
      visit(formula.body);
    }
    for (auto& requirement : tree_.requirements) visit(requirement.condition);
    for (auto& component : tree_.components) {
      for (auto& dimension : component.dimensions) visit(dimension);
      if (component.domain.range) visit(*component.domain.range);
      visit(component.initial);
    }
    for (auto& event : tree_.events) {
      for (auto& binder : event.binders) visit(binder);
      visit(event.rule);
    }
    for (auto& failure : tree_.failures) visit(failure.condition);
    for (auto& measure : tree_.measures) visit(measure.value);
    for (auto& target : tree_.targets) visit(target.condition);
    visit(tree_.horizon);
  }

 private:
  void declare_values() {
    std::vector<syntax::Name*> names;
    names.reserve(tree_.parameters.size() + tree_.measures.size());
    for (auto& parameter : tree_.parameters) names.push_back(&parameter.name);
    const std::size_t first_measure = names.size();
    for (auto& measure : tree_.measures) names.push_back(&measure.name);
    const std::size_t end_of_measures = names.size();
    std::set<std::string> symbols;
    std::vector<syntax::Name*> shared_symbols;
    for (auto& component : tree_.components) {
      names.push_back(&component.name);
      for (auto& value : component.domain.values) {
        (symbols.insert(value.text).second ? names : shared_symbols).push_back(&value);
      }
    }
    for (auto& formula : tree_.formulas) {
      names.push_back(&formula.name);
      if (!formula.arguments.empty()) functions_.insert(formula.name.text);
    }
    std::vector<std::string> old;
    old.reserve(names.size());
    for (const syntax::Name* name : names) old.push_back(name->text);
    values_.declare(names);
    // In an expression, anything else wins over a measure of the same name.
    for (const bool measures : {false, true}) {
      for (std::size_t i = 0; i < names.size(); ++i) {
        const bool is_measure = i >= first_measure && i < end_of_measures;
        if (is_measure == measures) values_.refer(old[i], names[i]->text);
      }
    }
    for (syntax::Name* symbol : shared_symbols) values_.update(symbol->text);
  }

  void declare_events() {
    std::vector<syntax::Name*> names;
    std::vector<std::string> old;
    for (auto& event : tree_.events) {
      names.push_back(&event.name);
      old.push_back(event.name.text);
    }
    events_.declare(names);
    for (std::size_t i = 0; i < names.size(); ++i) events_.refer(old[i], names[i]->text);
  }

  // Several statements may name one mode.
  void declare_modes() {
    std::map<std::string, syntax::Name> modes;
    std::vector<syntax::Name*> names;
    for (const auto& failure : tree_.failures) {
      if (!failure.mode) continue;
      const auto [place, fresh] = modes.emplace(failure.mode->text, *failure.mode);
      if (fresh) names.push_back(&place->second);
    }
    modes_.declare(names);
    for (const auto& [old, name] : modes) modes_.refer(old, name.text);
    for (auto& failure : tree_.failures) {
      if (failure.mode) modes_.update(failure.mode->text);
    }
  }

  void visit(Expr& expr) {
    if (expr.kind == Expr::Kind::Name && times_.contains(expr.name)) expr = syntax::time(expr.span);
    const bool is_call = expr.kind == Expr::Kind::Call;
    const bool own_call = is_call && functions_.contains(expr.name);
    if (expr.kind == Expr::Kind::Name || own_call) values_.update(expr.name);
    const MeasureFunction* function =
        is_call && !own_call ? find_measure_function(expr.name) : nullptr;
    for (auto& binder : expr.binders) visit(binder);
    for (std::size_t i = 0; i < expr.operands.size(); ++i) {
      const char letter = function != nullptr ? function->arguments.at(i) : 'x';
      if (letter == 'e') {
        events_.update(expr.operands[i].name);
      } else if (letter == 'm') {
        modes_.update(expr.operands[i].name);
      } else {
        visit(expr.operands[i]);
      }
    }
  }

  void visit(std::optional<Expr>& expr) {
    if (expr) visit(*expr);
  }

  void visit(syntax::Range& range) {
    visit(range.low);
    visit(range.high);
  }

  void visit(syntax::Binder& binder) {
    values_.update(binder.name.text);
    visit(binder.range);
  }

  void visit(syntax::Rule& rule) {
    visit(rule.condition);
    for (auto& child : rule.children) visit(child);
    if (!rule.timing) return;
    syntax::Timing& timing = *rule.timing;
    for (auto* part : {&timing.value, &timing.priority, &timing.from, &timing.running})
      visit(*part);
    for (auto& argument : timing.arguments) visit(argument.value);
    visit(rule.outcome);
  }

  void visit(syntax::Outcome& outcome) {
    for (auto& update : outcome.updates) visit(update);
    for (auto& alternative : outcome.alternatives) {
      visit(alternative.probability);
      visit(alternative.outcome);
    }
  }

  void visit(syntax::Update& update) {
    if (update.kind == syntax::Update::Kind::Restart) events_.update(update.event.text);
    if (update.binder) visit(*update.binder);
    for (auto& target : update.targets) visit(target);
    for (auto& value : update.values) visit(value);
    for (auto& inner : update.body) visit(inner);
    for (auto& inner : update.otherwise) visit(inner);
  }

  syntax::Model& tree_;
  NewNames values_;
  NewNames events_;
  NewNames modes_;
  std::set<std::string> times_;
  std::set<std::string> functions_;  // formulas with arguments, by their old names
};

}  // namespace

void each_node(Expr& expr, const std::function<void(Expr&)>& visit) {
  visit(expr);
  for (Expr& operand : expr.operands) each_node(operand, visit);
  for (syntax::Binder& binder : expr.binders) {
    each_node(binder.range.low, visit);
    each_node(binder.range.high, visit);
  }
}

void rename_for_sam(syntax::Model& tree, bool backquotes) {
  Renamer(tree, [&](const syntax::Name& name) {
    return backquotes &&
           (tree.fault_tree || (!name.span.within && name.span.text() == spelled_name(name.text)));
  }).rename();
}

}  // namespace sam::exchange
