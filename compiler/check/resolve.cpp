// Walks the tree, and finds the errors that names alone show.
#include <fmt/core.h>

#include <algorithm>

#include "compiler/check/functions.hpp"
#include "compiler/check/limits.hpp"
#include "compiler/check/names.hpp"
#include "grammar/limits.hpp"
#include "grammar/written_unit.hpp"

namespace sam {
namespace {

// Looking for near names takes time in proportion to their number, so only the first errors do.
constexpr std::size_t kErrorsWithSuggestions = 50;
constexpr std::size_t kNamesCompared = 100'000;

template <class Map>
std::vector<std::string> keys_of(const Map& map) {
  std::vector<std::string> keys;
  for (const auto& entry : map) {
    if (!entry.first.empty()) keys.emplace_back(entry.first);
  }
  std::ranges::sort(keys);
  return keys;
}

// Later stages recurse over such lists, and search them from end to end.
void limit_length(std::size_t length, const char* what, const Span& span) {
  if (length <= limits::nesting) return;
  throw LimitError(span, fmt::format("there are more than {} {} here", limits::nesting, what));
}

std::string arguments_text(std::size_t count) {
  return fmt::format("{} argument{}", count, count == 1 ? "" : "s");
}

}  // namespace

class Resolver {
 public:
  Resolver(Names& names, Diagnostics& errors) : names_(names), errors_(errors) {}

  void visit(const syntax::Model& tree) {
    visit(tree.horizon);
    for (const auto& parameter : tree.parameters) visit(parameter.value);
    for (const auto& formula : tree.formulas) {
      for (const auto& argument : formula.arguments) bind(argument, 0);
      visit(formula.body);
      locals_.clear();
    }
    for (const auto& requirement : tree.requirements) visit(requirement.condition);
    for (const auto& component : tree.components) {
      limit_length(component.dimensions.size(), "indices", component.name.span);
      for (const auto& dimension : component.dimensions) visit(dimension);
      if (component.domain.range) visit(*component.domain.range);
      visit_value(component.initial, &component);
    }
    for (const auto& event : tree.events) {
      bind(event.binders);
      visit(event.rule);
      locals_.clear();
    }
    for (const auto& part : tree.parts) {
      bind(part.binders);
      locals_.clear();
    }
    for (const auto& failure : tree.failures) visit(failure.condition);
    for (const auto& target : tree.targets) visit(target.condition);
    for (const auto& measure : tree.measures) {
      if (measure.unsupported.empty()) visit(measure.value);
    }
  }

  void visit(const syntax::Expr& expr) {
    if (expr.kind == syntax::Expr::Kind::Name) visit_name(expr);
    if (expr.kind == syntax::Expr::Kind::Member) {
      visit_member(expr);
      return;
    }
    if (expr.kind == syntax::Expr::Kind::Call) {
      visit_call(expr);
      return;
    }
    if (expr.kind == syntax::Expr::Kind::Binary &&
        (expr.op == syntax::Operator::Equal || expr.op == syntax::Operator::NotEqual)) {
      visit(expr.operands[0]);
      visit_value(expr.operands[1], component_of(expr.operands[0]));
      return;
    }
    const std::size_t outer = locals_.size();
    bind(expr.binders);
    for (const auto& operand : expr.operands) visit(operand);
    locals_.resize(outer);
  }

 private:
  void visit(const std::optional<syntax::Expr>& expr) {
    if (expr) visit(*expr);
  }

  void visit(const syntax::Range& range) {
    visit(range.low);
    visit(range.high);
  }

  void visit(const syntax::Rule& rule) {
    visit(rule.condition);
    for (const auto& child : rule.children) visit(child);
    if (!rule.timing) return;
    const syntax::Timing& timing = *rule.timing;
    for (const auto* part : {&timing.value, &timing.priority, &timing.from, &timing.running}) {
      visit(*part);
    }
    for (const auto& argument : timing.arguments) visit(argument.value);
    visit(rule.outcome);
  }

  void visit(const syntax::Outcome& outcome) {
    for (const auto& update : outcome.updates) visit(update);
    for (const auto& alternative : outcome.alternatives) {
      visit(alternative.probability);
      visit(alternative.outcome);
    }
  }

  void visit(const syntax::Update& update) {
    const std::size_t outer = locals_.size();
    const bool restarts = update.kind == syntax::Update::Kind::Restart;
    if (restarts && update.targets.empty()) {
      require_in(names_.events_, "event", update.event.text, update.event.span);
    }
    if (update.binder) bind(*update.binder, outer);
    for (const auto& target : update.targets) {
      if (restarts) {
        visit_part(target, update.event, true);
        continue;
      }
      assigned_ = name_indexed(target);
      visit(target);
    }
    for (std::size_t i = 0; i < update.values.size(); ++i) {
      visit_value(update.values[i],
                  i < update.targets.size() ? component_of(update.targets[i]) : nullptr);
    }
    for (const auto& inner : update.body) visit(inner);
    for (const auto& inner : update.otherwise) visit(inner);
    locals_.resize(outer);
  }

  // The part's component, if it declares that value or event.
  const Scope* visit_part(const syntax::Expr& part, const syntax::Name& name, bool event) {
    const syntax::Expr* link = &part;
    for (; link->kind == syntax::Expr::Kind::Index || link->kind == syntax::Expr::Kind::Member;
         link = link->operands.data()) {
      for (const auto& index : std::span(link->operands).subspan(1)) visit(index);
    }
    try {
      if (link->kind == syntax::Expr::Kind::Name && std::ranges::count(locals_, link->name) > 0) {
        throw InputError(link->span, fmt::format("'{}' is an index here, not a part", link->name));
      }
      if (errors_.size() < kMaxFailedAttempts) return &names_.scope_with(part, name, event);
    } catch (const InputError& error) {
      errors_.push_back(error.diagnostics[0]);
    }
    return nullptr;
  }

  void visit_member(const syntax::Expr& expr) {
    names_.members_read_.insert(expr.name);
    const std::size_t given = expr.operands.size() - 1;
    for (const auto& argument : std::span(expr.operands).subspan(1)) visit(argument);
    const Scope* scope = visit_part(expr.operands[0], {expr.name, expr.span}, false);
    const Declaration* declaration = scope != nullptr ? scope->find(expr.name) : nullptr;
    if (declaration == nullptr) return;
    if (declaration->kind == Declaration::Kind::Part) refuse_part_as_value(expr);
    const std::size_t wanted = scope->has_function(expr.name)
                                   ? scope->body.formulas[declaration->index].arguments.size()
                                   : 0;
    if (wanted == given) return;
    errors_.push_back({expr.span, fmt::format("'{}' takes {}, not {}", expr.name,
                                              arguments_text(wanted), given)});
  }

  void refuse_part_as_value(const syntax::Expr& expr) {
    errors_.push_back({expr.span, fmt::format("'{}' is a part, not a value", expr.name),
                       "add a dot and one of its names, such as '.failure'"});
  }

  static const std::string& name_indexed(const syntax::Expr& expr) {
    return expr.kind == syntax::Expr::Kind::Index ? name_indexed(expr.operands[0]) : expr.name;
  }

  [[nodiscard]] const syntax::Component* component_of(const syntax::Expr& expr) const {
    const syntax::Expr* named = &expr;
    while (named->kind == syntax::Expr::Kind::Index) named = named->operands.data();
    if (named->kind == syntax::Expr::Kind::Member) return nullptr;
    const Declaration* declaration = names_.find(named->name);
    if (declaration == nullptr || declaration->kind != Declaration::Kind::Component) return nullptr;
    return &names_.tree_.components[declaration->index];
  }

  // An unknown name that a component holds, or is compared with, may be meant as one of its values.
  void visit_value(const syntax::Expr& value, const syntax::Component* holder) {
    const std::size_t errors_before = errors_.size();
    visit(value);
    if (holder == nullptr || value.kind != syntax::Expr::Kind::Name ||
        errors_.size() == errors_before || names_.find(value.name) != nullptr ||
        errors_.back().hint.starts_with("did")) {
      return;
    }
    const std::string& name = holder->name.text;
    const syntax::Expr& start = holder->initial;
    if (holder->domain.kind == syntax::Domain::Kind::Enumeration) {
      errors_.back().hint = fmt::format("add it to the values of '{}'", name);
    } else if (holder->domain.kind == syntax::Domain::Kind::Inferred &&
               start.kind == syntax::Expr::Kind::Name && names_.find(start.name) == nullptr) {
      const std::string values =
          fmt::format("{{{}, {}}}", start.name, value.name == start.name ? "…" : value.name);
      errors_.back().hint =
          in_table()
              ? fmt::format("if it is a value of '{}', list them all under Range: \"{}\"", name,
                            values)
              : fmt::format("if it is a value of '{0}', list them all: state {0} : {1} = {2}", name,
                            values, start.name);
      if (&value == &start) errors_.back().hint += "; or else declare it as a parameter";
    }
  }

  [[nodiscard]] bool may_suggest() const {
    const std::size_t names = names_.values_.size() + names_.events_.size();
    return errors_.size() < kErrorsWithSuggestions && errors_.size() * names < kNamesCompared;
  }

  [[nodiscard]] bool in_table() const {
    return names_.tree_.source && !names_.tree_.source->cells.empty();
  }

  void bind(const syntax::Name& name, std::size_t first_sibling) {
    limit_length(locals_.size() + 1 - first_sibling, "names in one list", name.span);
    if (std::ranges::count(std::span(locals_).subspan(first_sibling), name.text) > 0) {
      errors_.push_back({name.span, fmt::format("'{}' stands twice in this list", name.text),
                         "give each a name of its own"});
    }
    locals_.push_back(name.text);
  }

  void bind(const syntax::Binder& binder, std::size_t first_sibling) {
    visit(binder.range);
    bind(binder.name, first_sibling);
  }

  void bind(const std::vector<syntax::Binder>& binders) {
    const std::size_t first = locals_.size();
    for (const auto& binder : binders) bind(binder, first);
  }

  void visit_name(const syntax::Expr& expr) {
    if (std::ranges::count(locals_, expr.name) > 0) return;
    if (const Declaration* declaration = names_.find(expr.name)) {
      if (declaration->kind == Declaration::Kind::Parameter)
        names_.read_[declaration->index] = true;
      if (declaration->kind == Declaration::Kind::Formula) check_formula_call(expr, *declaration);
      if (declaration->kind == Declaration::Kind::Part) refuse_part_as_value(expr);
      return;
    }
    errors_.push_back({expr.span, fmt::format("unknown name '{}'", expr.name),
                       hint_for(expr.name, expr.span.within ? expr.span.within->name + '.' : "")});
  }

  // `prefix` starts the names of the part in whose text the name stands.
  [[nodiscard]] std::string hint_for(const std::string& name, const std::string& prefix) const {
    if (names_.find_event(name)) {
      return fmt::format("'{0}' is an event; count it with firings({0}, T) or frequency({0})",
                         name);
    }
    if (names_.find_mode(name)) {
      return fmt::format("'{0}' is a failure mode; it can stand in unreliability(T, {0})", name);
    }
    if (may_suggest()) {
      std::vector<std::string> known = keys_of(names_.values_);
      for (std::string& each : known) {
        if (each.starts_with(prefix)) each.erase(0, prefix.size());
      }
      known.insert(known.end(), locals_.begin(), locals_.end());
      if (std::string near = suggest(name, known); !near.empty()) return near;
    }
    if (const MeasureFunction* function = find_measure_function(name)) {
      return "a function needs its brackets: " + signature(*function);
    }
    if (const auto unit = find_unit_by_any_name(name)) {
      return fmt::format("a unit follows a number, as in '1 {0}' or '1e-3 per {0}'",
                         unit_name(*unit));
    }
    if (in_table())
      return fmt::format("give it a row under {}", name == assigned_ ? "Component" : "Parameter");
    if (name == assigned_) return fmt::format("declare it, as in: state {} : 0..3 = 0", name);
    return fmt::format("declare it, as in: param {} = 1", name);
  }

  void check_formula_call(const syntax::Expr& expr, const Declaration& declaration) {
    const std::size_t wanted = names_.tree_.formulas[declaration.index].arguments.size();
    if (wanted != expr.operands.size()) wrong_count(expr, arguments_text(wanted));
  }

  void wrong_count(const syntax::Expr& expr, const std::string& wanted, std::string hint = {}) {
    errors_.push_back(
        {expr.span, fmt::format("'{}' takes {}, not {}", expr.name, wanted, expr.operands.size()),
         std::move(hint)});
  }

  void visit_call(const syntax::Expr& expr) {
    const Declaration* declaration = names_.find(expr.name);
    const std::size_t count = expr.operands.size();
    if (declaration != nullptr && declaration->kind == Declaration::Kind::Formula &&
        !names_.tree_.formulas[declaration->index].arguments.empty()) {
      check_formula_call(expr, *declaration);
    } else if (const MeasureFunction* measure = find_measure_function(expr.name)) {
      visit_measure_call(expr, *measure);
      return;
    } else if (const MathFunction* math = find_math_function(expr.name)) {
      const auto wanted = static_cast<std::size_t>(math->arguments);
      if (wanted == 0 && count == 0) wrong_count(expr, "at least 1 argument");
      if (wanted != 0 && count != wanted) wrong_count(expr, arguments_text(wanted));
    } else if (declaration != nullptr) {
      errors_.push_back(
          {expr.span,
           fmt::format("'{}' is {}, and takes no arguments", expr.name,
                       kind_name(declaration->kind)),
           fmt::format("write {0}[i] for an element, or {0} * (…) for a product", expr.name)});
    } else {
      unknown_function(expr);
    }
    for (const auto& operand : expr.operands) visit(operand);
  }

  void unknown_function(const syntax::Expr& expr) {
    std::vector<std::string> known = function_names();
    std::string hint;
    if (expr.name == "log") {
      hint = "write ln for the natural logarithm, or log10";
    } else if (expr.name == "pow") {
      hint = "write a ^ b";
    } else if (expr.name == "mttr") {
      hint = "the system's mean time to repair is mdt()";
    } else if (may_suggest()) {
      for (const auto& formula : names_.tree_.formulas) known.push_back(formula.name.text);
      hint = suggest(expr.name, known);
    }
    if (hint.empty()) hint = fmt::format("define it, as in: let {}(x) = …", expr.name);
    errors_.push_back({expr.span, fmt::format("unknown function '{}'", expr.name), hint});
  }

  void visit_measure_call(const syntax::Expr& expr, const MeasureFunction& function) {
    const std::size_t count = expr.operands.size();
    const std::size_t most = function.arguments.size();
    if (count < function.required || count > most) {
      const std::string fewest =
          most > function.required
              ? fmt::format("{} {} ", function.required, most > function.required + 1 ? "to" : "or")
              : "";
      wrong_count(expr, fewest + arguments_text(most), "write " + signature(function));
      return;
    }
    for (std::size_t i = 0; i < count; ++i) {
      const syntax::Expr& operand = expr.operands[i];
      const char letter = function.arguments[i];
      const char* wanted = letter == 'e' ? "event" : "failure mode";
      if (letter != 'e' && letter != 'm') {
        visit(operand);
      } else if (letter == 'e' && operand.kind == syntax::Expr::Kind::Member &&
                 operand.operands.size() == 1) {
        visit_part(operand.operands[0], {operand.name, operand.span}, true);
      } else if (operand.kind != syntax::Expr::Kind::Name) {
        errors_.push_back({operand.span,
                           fmt::format("only the name of the {} can stand here", wanted),
                           "write " + signature(function)});
      } else {
        require_in(letter == 'e' ? names_.events_ : names_.mode_indices_, wanted, operand.name,
                   operand.span);
      }
    }
  }

  void require_in(const std::unordered_map<std::string_view, std::uint32_t>& known,
                  const char* what, const std::string& name, const Span& span) {
    if (known.contains(name)) return;
    std::string hint = may_suggest() ? suggest(name, keys_of(known)) : "";
    if (hint.empty()) hint = fmt::format("the model declares no {} of that name", what);
    errors_.push_back({span, fmt::format("unknown {} '{}'", what, name), hint});
  }

  Names& names_;
  std::string assigned_;  // the last name seen before a :=
  Diagnostics& errors_;
  std::vector<std::string_view> locals_;
};

void Names::resolve_model(Diagnostics& errors) { Resolver(*this, errors).visit(tree_); }

void Names::resolve(const syntax::Expr& expr, Diagnostics& errors) {
  Resolver(*this, errors).visit(expr);
}

}  // namespace sam
