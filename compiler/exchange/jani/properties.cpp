#include "compiler/exchange/jani/properties.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/exchange/import/claim.hpp"
#include "compiler/exchange/import/logic.hpp"
#include "compiler/exchange/import/start.hpp"
#include "compiler/exchange/jani/write.hpp"
#include "grammar/diagnostic.hpp"

namespace sam::exchange::jani {
namespace {

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

std::string_view operator_name(const Json& json) {
  const Json* op = json.kind == Json::Kind::Object ? json.find("op") : nullptr;
  return op != nullptr ? std::string_view(op->string()) : "";
}

bool is_question(std::string_view op) {
  return is_one_of(op, {"filter", "Pmin", "Pmax", "Emin", "Emax", "Smin", "Smax"});
}

bool is_temporal(std::string_view op) { return is_one_of(op, {"U", "W", "R", "F", "G"}); }

// Whether it is plainly a condition, whose long-run value is a probability.
bool is_condition(const Json& json, const Json& model) {
  const auto declared_bool = [&](std::string_view list, const std::string& name) {
    return std::ranges::any_of(model.list(list), [&](const Json& declaration) {
      return declaration["name"].text == name && declaration["type"].text == "bool";
    });
  };
  const std::string_view op = operator_name(json);
  if (op == "ite") return is_condition(json["then"], model);
  if (op == "call") return declared_bool("functions", json["function"].text);
  if (json.kind == Json::Kind::String) {
    return declared_bool("variables", json.text) || declared_bool("constants", json.text);
  }
  return json.kind == Json::Kind::Boolean || is_question(op) ||
         is_one_of(op, {"∧", "∨", "¬", "⇒", "=", "≠", "<", "≤", ">", "≥", "initial", "deadlock"});
}

void refuse_members(const Json& json, std::initializer_list<std::string_view> members) {
  for (const std::string_view member : members) {
    const Json* found = json.find(member);
    if (found != nullptr && !(found->kind == Json::Kind::Array && found->items.empty())) {
      throw Unsupported(fmt::format("\"{}\"", member));
    }
  }
}

void refuse_other_logic(std::string_view op) {
  if (is_temporal(op)) throw Unsupported("a combination of temporal operators (LTL)");
  if (is_one_of(op, {"∀", "∃", "X"})) {
    throw Unsupported(fmt::format("the operator \"{}\"", op));
  }
}

// The names of the properties that an expression refers to.
void add_parts(const Json& json, std::set<std::string>& names) {
  if (operator_name(json) == kPartOperator) names.insert(json["name"].string());
  for (const Json& item : json.items) add_parts(item, names);
}

class Questions {
 public:
  Questions(const Json& model, Automata& automata, Expressions& expressions)
      : model_(model), automata_(automata), expressions_(expressions) {}

  // Its value at the start.
  Expr property(const Json& whole) {
    scope_ = {};
    Expr result = formula(whole);
    if (!scope_.reads_state) return result;
    return filter("state", std::move(result), initial(whole.span), whole.span);
  }

 private:
  // A number or a condition in one state.
  Expr formula(const Json& whole) {
    Reads reads;
    const auto extension = [&](const Json& json) -> std::optional<Expr> {
      const std::string_view op = operator_name(json);
      scope_.has_operator |= is_question(op);
      scope_.reads_state |= op == "initial" || op == "deadlock";
      if (is_question(op)) return question(json, op);
      if (op == kPartOperator) return part(json["name"]);
      if (op == "initial") return initial(json.span);
      if (op == "deadlock") {
        return syntax::binary(Operator::Equal, all_flow(json.span), syntax::number(0), json.span);
      }
      refuse_other_logic(op);
      return std::nullopt;
    };
    Expr result = expressions_.translate(whole, {automata_.globals(), nullptr, &reads, extension});
    scope_.reads_state |= reads.variables || reads.transients;
    return result;
  }

  // The c of a measure function.
  Expr condition(const Json& whole) {
    if (is_question(operator_name(whole)) && operator_name(whole) != "filter") {
      throw Unsupported("a nested property without a bound");
    }
    return or_failure(as_operand(in_own_scope(scope_, [&] { return formula(whole); }), whole.span));
  }

  // The x of one.
  Expr quantity(const Json& whole) {
    auto [result, scope] = in_own_scope(scope_, [&] { return formula(whole); });
    if (scope.has_operator) throw Unsupported("a property nested in a reward");
    return or_failure(std::move(result));
  }

  Expr or_failure(Expr expr) {
    const Symbol* failure = automata_.failure();
    Expr& atom = expr.kind == Expr::Kind::Unary ? expr.operands[0] : expr;
    if (failure != nullptr && atom.kind == Expr::Kind::Name && atom.name == failure->name) {
      atom = syntax::failure(atom.span);
    }
    return expr;
  }

  Expr initial(const Span& span) {
    return expressions_.budget().copy(at_start(expressions_.model(), span));
  }

  Expr part(const Json& name) {
    const Budget::Descent descent(expressions_.budget(), name.span, 4);
    for (const Json& each : model_.list("properties")) {
      if (each["name"].text == name.string()) return formula(each["expression"]);
    }
    throw InputError(name.span, fmt::format("there is no property '{}'", name.text));
  }

  Expr all_flow(const Span& span) {
    return total_flow(automata_.transitions(), span, expressions_.budget());
  }

  Expr question(const Json& json, std::string_view op) {
    if (op[0] == 'P') return path(json["exp"], json.span);
    if (op[0] == 'E') return expectation(json);
    if (op[0] == 'S') {
      json.allow_only({"op", "exp", "accumulate"});
      if (!is_condition(json["exp"], model_)) {
        return syntax::call("mean", exprs(reward(json)), json.span);
      }
      return syntax::call("probability", exprs(condition(json["exp"])), json.span);
    }
    const std::string& fun = json["fun"].string();
    // Over the one initial state, each of these filters gives the value there.
    if (operator_name(json["states"]) == "initial" && !scope_.in_each_state &&
        is_one_of(fun, {"values", "min", "max", "sum", "avg", "∀", "∃"})) {
      return formula(json["values"]);
    }
    Expr value = in_own_scope(scope_, [&] { return formula(json["values"]); }).first;
    Expr states = in_own_scope(scope_, [&] { return formula(json["states"]); }).first;
    return filter(fun == "∀"   ? "forall"
                  : fun == "∃" ? "exists"
                               : fun,
                  std::move(value), std::move(states), json.span);
  }

  Expr path(const Json& json, const Span& span) {
    const std::string_view op = operator_name(json);
    if (!is_temporal(op)) {
      return eventually(condition(json), {syntax::number(0), syntax::number(0)}, span);
    }
    json.allow_only({"op", "exp", "left", "right", "time-bounds", "step-bounds", "reward-bounds"});
    refuse_members(json, {"step-bounds", "reward-bounds"});
    if (op == "F" || op == "G") {
      return (op == "F" ? eventually : always)(condition(json["exp"]), window(json), span);
    }
    const auto join = op == "U" ? until : op == "W" ? weak_until : release;
    return join(condition(json["left"]), condition(json["right"]), window(json), span);
  }

  // No move falls on a given instant, so an end may as well be included, unless it is both ends.
  Window window(const Json& path) {
    const Json* bounds = path.find("time-bounds");
    if (bounds == nullptr) return {};
    bounds->allow_only({"lower", "lower-exclusive", "upper", "upper-exclusive"});
    Window result;
    if (const Json* lower = bounds->find("lower")) result.from = constant(*lower);
    if (const Json* upper = bounds->find("upper")) result.to = constant(*upper);
    if (result.from && result.to && syntax::same(*result.from, *result.to) &&
        (bounds->flag("lower-exclusive") || bounds->flag("upper-exclusive"))) {
      throw Unsupported("an empty time bound");
    }
    return result;
  }

  Expr constant(const Json& json) { return expressions_.translate(json, {automata_.globals()}); }

  Expr expectation(const Json& json) {
    json.allow_only(
        {"op", "exp", "accumulate", "reach", "time-instant", "step-instant", "reward-instants"});
    refuse_members(json, {"step-instant", "reward-instants"});
    const Json* goal = json.find("reach");
    const Json* time = json.find("time-instant");
    const bool accumulates = !json.list("accumulate").empty();
    if (goal != nullptr && time != nullptr) {
      throw Unsupported(R"(an expectation with both "reach" and "time-instant")");
    }
    if (time != nullptr) {
      return syntax::call(
          accumulates ? "total" : "mean",
          exprs(accumulates ? reward(json) : quantity(json["exp"]), constant(*time)), json.span);
    }
    if (!accumulates) throw Unsupported(R"(an expectation without "accumulate" or "time-instant")");
    if (goal == nullptr) return reward_for_ever(reward(json), json.span);
    return reward_until(reward(json), condition(*goal), json.span);
  }

  // A transient variable that is 0 unless a location or an edge gives it a value.
  bool is_reward_variable(const Json& expression) {
    if (expression.kind != Json::Kind::String) return false;
    const Symbol& symbol = automata_.globals().find(expression);
    return symbol.role == Symbol::Role::Transient && is_number(symbol.value, 0);
  }

  // What accumulates per unit of time. Without a word, it does so over time, and a reward variable
  // over steps too, which is how Storm writes PRISM's R=? [ S ].
  Expr reward(const Json& json) {
    const Json& expression = json["exp"];
    Expr in_this_state = quantity(expression);
    std::set<std::string> ways;
    for (const Json& way : json.list("accumulate")) {
      if (!is_one_of(way.string(), {"time", "steps", "exit"})) {
        throw InputError(way.span, R"(expected "time", "steps" or "exit")");
      }
      ways.insert(way.text);
    }
    if (ways.empty()) ways = {"time", is_reward_variable(expression) ? "steps" : "time"};
    std::vector<Expr> parts;
    if (ways.contains("time")) parts.push_back(in_this_state);
    if (ways.contains("exit")) {
      parts.push_back(product_of(exprs(all_flow(json.span), std::move(in_this_state)), json.span));
    }
    if (ways.contains("steps")) parts.push_back(step_reward(expression));
    return sum_of(std::move(parts), json.span);
  }

  // The reward of a variable is a formula, which --measure can name too.
  Expr step_reward(const Json& expression) {
    const bool named = expression.kind == Json::Kind::String;
    if (named && step_rewards_.contains(expression.text)) return step_rewards_[expression.text];
    std::vector<Expr> flows;
    for (const Transition& transition : automata_.transitions()) {
      Expr weight = automata_.after(transition, expression);
      if (is_number(weight, 0)) continue;
      flows.push_back(flow(transition, std::move(weight), expressions_.budget()));
    }
    Expr sum = sum_of(std::move(flows), expression.span);
    if (!named) return sum;
    if (!is_number(sum, 0)) {
      const std::string name = make_unique_name(expression.text + "_rate", expressions_.taken());
      expressions_.model().formulas.push_back({{name, expression.span}, {}, std::move(sum)});
      sum = syntax::name(name, expression.span);
    }
    return step_rewards_[expression.text] = sum;
  }

  const Json& model_;
  Automata& automata_;
  Expressions& expressions_;
  std::map<std::string, Expr> step_rewards_;
  FormulaScope scope_;
};

}  // namespace

void add_properties(const Json& model, Automata& automata, Expressions& expressions) {
  Questions questions(model, automata, expressions);
  std::set<std::string> parts;
  for (const Json& each : model.list("properties")) {
    if (const Json* whole = each.find(kWholeMember)) add_parts((*whole)["expression"], parts);
  }
  for (const Json& each : model.list("properties")) {
    const Json* whole = each.find(kWholeMember);
    if (whole == nullptr && parts.contains(each["name"].string())) continue;
    const Json& property = whole != nullptr ? *whole : each;
    syntax::Measure measure{property["name"].name(), {}, property.comment()};
    try {
      measure.value = questions.property(property["expression"]);
    } catch (const Unsupported& reason) {
      measure.unsupported = reason.what();
    } catch (const UnknownOperator& error) {
      measure.unsupported = error.what();
    }
    expressions.model().measures.push_back(std::move(measure));
  }
}

}  // namespace sam::exchange::jani
