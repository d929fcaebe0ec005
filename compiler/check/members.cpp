// Dotted names: which part an expression such as `pump[i]` stands for, and what that part declares.
#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <utility>

#include "compiler/check/elaborator.hpp"

namespace sam {
namespace {

InputError no_such_member(const Scope& scope, const syntax::Name& name, bool event) {
  const std::string& component = scope.definition->name.text;
  std::string hint;
  if (name.text == "failure") {
    hint = "give the component a 'failure' statement";
  } else if (!event && scope.has_event(name.text)) {
    hint = "that is an event; count it with firings or frequency";
  } else if (scope.body.formulas.size() + scope.body.components.size() + scope.body.events.size() +
                 scope.body.parts.size() <=
             100) {
    hint = suggest(name.text, scope.names(event));
  }
  return {name.span,
          fmt::format("the component '{}' declares no {}'{}'", component, event ? "event " : "",
                      name.text),
          hint};
}

}  // namespace

const Scope& Names::scope_of(const syntax::Expr& part) const {
  using enum syntax::Expr::Kind;
  const syntax::Expr& named = part.kind == Index ? part.operands[0] : part;
  const syntax::Model* holder = &tree_;
  const Declaration* declaration = nullptr;
  if (named.kind == Name) {
    declaration = find(named.name);
    if (declaration == nullptr) {
      std::vector<std::string> known;
      const std::size_t listed = std::min<std::size_t>(tree_.parts.size(), 100);
      for (const auto& each : std::span(tree_.parts).first(listed)) known.push_back(each.name.text);
      throw InputError(named.span, fmt::format("unknown part '{}'", named.name),
                       suggest(named.name, known));
    }
  } else if (named.kind == Member && named.operands.size() == 1) {
    const Scope& outer = scope_with(named.operands[0], {named.name, named.span}, false);
    holder = &outer.body;
    declaration = outer.find(named.name);
  }
  if (declaration == nullptr || declaration->kind != Declaration::Kind::Part) {
    throw InputError(named.span, quoted(named.span) + " is not a part",
                     "only a part has names after a dot");
  }
  const syntax::Part& statement = holder->parts[declaration->index];
  const std::size_t wanted = statement.binders.size();
  const std::size_t given = part.kind == Index ? part.operands.size() - 1 : 0;
  if (given != wanted) {
    throw InputError(
        part.span,
        fmt::format("{} takes {} {}, not {}", quoted(named.span), wanted,
                    wanted == 1 ? "index" : "indices", given),
        given == 0 ? "for all its parts use a fold, as in any(i in 1..n: p[i].failure)" : "");
  }
  // A component that no part has used yet may name one that is missing.
  const auto& components = expansion->scopes->components;
  const auto found = components.find(statement.definition.text);
  if (found != components.end()) return found->second;
  throw InputError(statement.definition.span,
                   fmt::format("unknown component '{}'", statement.definition.text));
}

const Scope& Names::scope_with(const syntax::Expr& part, const syntax::Name& name,
                               bool event) const {
  const Scope& scope = scope_of(part);
  const bool declared = event                    ? scope.has_event(name.text)
                        : name.text == "failure" ? !scope.body.failures.empty()
                                                 : scope.find(name.text) != nullptr;
  if (!declared) throw no_such_member(scope, name, event);
  return scope;
}

void Elaborator::for_each_part(const syntax::Part& statement,
                               const std::function<void(Indices)>& body) {
  const TermId valid = for_each(statement.binders, [&](TermId) {
    Indices indices;
    for (const syntax::Binder& binder : statement.binders) {
      indices.push_back(static_cast<std::int64_t>(
          constant(*local(binder.name.text), binder.name.span, "the range of a part")));
    }
    body(std::move(indices));
  });
  if ((terms[valid].reads & ~kReadsParameters) != 0) {
    throw InputError(statement.name.span, "the range of a part may read only parameters");
  }
  terms.evaluate(valid, {});
}

// Adds the choices of one more link of the path. `shown` becomes its last index.
void Elaborator::follow(const syntax::Expr& path, PartChoice& choice, TermId& shown) {
  if (path.kind == syntax::Expr::Kind::Name) {
    choice.options.push_back({path.name, terms.condition(true)});
    return;
  }
  follow(path.operands[0], choice, shown);
  if (path.kind == syntax::Expr::Kind::Member) {
    for (PartChoice::Option& option : choice.options) option.name += '.' + path.name;
    return;
  }
  std::vector<TermId> given;
  for (const syntax::Expr& expr : std::span(path.operands).subspan(1)) {
    const Operand index =
        as_whole(elaborate(expr), expr.span, "the index is {}, not a whole number");
    if ((terms[index.term].reads & kReadsParameters) != 0) structural_terms.push_back(index.term);
    choice.uses |= index.uses;
    given.push_back(shown = index.term);
  }
  for (const PartChoice::Option& array : std::exchange(choice.options, {})) {
    const Declaration* declaration = names.find(array.name);
    if (declaration == nullptr || declaration->kind != Declaration::Kind::Part ||
        !names.expansion->indices[declaration->index]) {
      throw AlreadyReported{};
    }
    // The parts are in the order of their indices, so each leading constant narrows them down.
    std::span<const Indices> candidates = *names.expansion->indices[declaration->index];
    std::size_t known = 0;
    for (; known < given.size() && terms[given[known]].constant; ++known) {
      candidates = std::ranges::equal_range(
          candidates, terms[given[known]].value, {},
          [&](const Indices& each) { return static_cast<double>(each[known]); });
    }
    spend(candidates.size(), path.span);
    for (const Indices& indices : candidates) {
      std::vector<TermId> holds{array.when};
      for (std::size_t i = known; i < given.size(); ++i) {
        const TermId value = terms.literal(static_cast<double>(indices[i]));
        holds.push_back(terms.make(Op::Equal, {given[i], value}));
      }
      choice.options.push_back({indexed_name(array.name, indices), terms.make(Op::And, holds)});
    }
  }
}

PartChoice Elaborator::choose_member(const syntax::Expr& part, const syntax::Name& name,
                                     bool event) {
  const Scope& scope = names.scope_with(part, name, event);
  PartChoice choice;
  TermId shown = terms.literal(0);
  follow(part, choice, shown);
  std::vector<TermId> found;
  std::vector<TermId> position;
  for (PartChoice::Option& option : choice.options) {
    option.name = event ? option.name + '.' + name.text : scope.qualified(option.name, name.text);
    const TermId place = terms.literal(static_cast<double>(found.size()));
    position.push_back(terms.make(Op::If, {option.when, place, terms.literal(0)}));
    found.push_back(option.when);
  }
  choice.position = terms.make(Op::Add, position);
  const TermId exists = terms.make(Op::Or, found);
  if (exists == terms.condition(true)) return choice;
  const bool one_index = part.kind == syntax::Expr::Kind::Index && part.operands.size() == 2 &&
                         part.operands[0].kind == syntax::Expr::Kind::Name;
  choice.position = terms.checked(
      choice.position, exists, shown,
      {part.span,
       fmt::format("{} names no part{}", quoted(part.span), one_index ? ": its index is {}" : ""),
       "guard it with a condition, or widen the range of the parts"});
  return choice;
}

Operand Elaborator::member(const syntax::Expr& expr) {
  const PartChoice choice = choose_member(expr.operands[0], {expr.name, expr.span}, false);
  Operand position{.uses = choice.uses,
                   .whole = true,
                   .faulty = choice.options.empty(),
                   .term = choice.position};
  if (position.faulty) return position;
  std::vector<Operand> values;
  for (const PartChoice::Option& option : choice.options) {
    syntax::Expr use{.kind = syntax::Expr::Kind::Name, .name = option.name, .span = expr.span};
    use.operands.assign(expr.operands.begin() + 1, expr.operands.end());
    values.push_back(use.operands.empty() ? name(use) : call(use));
  }
  if (!terms[position.term].constant) return choose(Op::Select, position, values, expr.span);
  Operand& value = values[static_cast<std::size_t>(terms[position.term].value)];
  value.uses |= choice.uses;
  return value;
}

std::optional<EventId> Elaborator::event(const syntax::Expr& expr) {
  if (expr.kind == syntax::Expr::Kind::Name) return names.find_event(expr.name);
  if (expr.kind != syntax::Expr::Kind::Member) return std::nullopt;
  const PartChoice choice = choose_member(expr.operands[0], {expr.name, expr.span}, true);
  const double position = constant({.uses = choice.uses, .term = choice.position}, expr.span,
                                   "the index of a part here");
  return names.find_event(choice.options[static_cast<std::size_t>(position)].name);
}

}  // namespace sam
