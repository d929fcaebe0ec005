#include "compiler/exchange/prism/properties.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/exchange/import/claim.hpp"
#include "compiler/exchange/import/logic.hpp"
#include "compiler/exchange/import/start.hpp"
#include "compiler/exchange/import/token.hpp"
#include "grammar/diagnostic.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::prism {
namespace {

bool is_start_label(const Node& node) { return node.kind == Kind::Quoted && node.text == "init"; }

bool is_property_call(const Node& node) {
  return node.kind == Kind::Call && is_among(node[0].text, "filter multi quantile");
}

// Whether it has a temporal operator outside the brackets of P, S and R.
bool is_path(const Node& node) {
  if (node.kind == Kind::Temporal || node.kind == Kind::Until) return true;
  return node.kind != Kind::Query && node.kind != Kind::Quantifier &&
         std::ranges::any_of(node.children, is_path);
}

bool has_query(const Node& node) {
  return node.kind == Kind::Query || std::ranges::any_of(node.children, has_query);
}

bool is_unbounded(const Node& node, std::string_view operators) {
  return node.kind == Kind::Temporal && is_among(node[0].text, operators) &&
         node.find(Kind::Bound) == nullptr;
}

bool is_negation(const Node& node) { return node.kind == Kind::Prefix && node[0].text == "!"; }

Expr negated_if(bool negated, Expr condition) {
  return negated ? negation(std::move(condition)) : std::move(condition);
}

Operator comparison_of(std::string_view sign, bool mirrored) {
  if ((sign[0] == '<') != mirrored) return sign.size() == 1 ? Operator::Less : Operator::LessEqual;
  return sign.size() == 1 ? Operator::Greater : Operator::GreaterEqual;
}

// A property has no value, for this reason.
struct Unparsed : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class Properties {
 public:
  Properties(const PropertyFile& file, Translator& translator, Observers& observers)
      : file_(file), translator_(translator), observers_(observers) {}

  void add() {
    const std::vector<Node>& statements = file_.statements;
    std::set<std::string> taken;
    for (const Node& statement : statements) {
      const Node* title = statement.find(Kind::Title);
      if (title == nullptr) continue;
      const Node& name = (*title)[0];
      if (!taken.emplace(name.text).second) {
        throw InputError(name.span,
                         fmt::format("there are two properties named \"{}\"", name.text));
      }
      named_[name.text] = &statement.children.back();
    }
    std::vector<syntax::Measure>& measures = translator_.model().measures;
    for (const Node& statement : statements) {
      if (statement.kind != Kind::Property) continue;
      const Node* title = statement.find(Kind::Title);
      const Node& body = statement.children.back();
      const std::string numbered = fmt::format("property_{}", measures.size() + 1);
      syntax::Measure measure{title != nullptr
                                  ? name_of((*title)[0])
                                  : syntax::Name{claim(numbered, numbered, taken), body.span}};
      measure.description = comment_after(statement);
      if (title == nullptr && measure.description.empty()) {
        measure.description = abbreviate(collapse_spaces(body.text), 200);
      }
      try {
        open_.clear();
        scope_ = {};
        measure.value = formula(body);
        if (scope_.reads_state) {
          measure.value = exchange::filter("state", std::move(measure.value),
                                           at_start(translator_.model(), body.span), body.span);
        }
      } catch (const Unparsed& reason) {
        measure.unsupported = reason.what();
      } catch (const Unsupported& reason) {
        measure.unsupported = reason.what();
      }
      measures.push_back(std::move(measure));
    }
  }

 private:
  // What is asked of a path formula: its probability, or else the reward until it is satisfied.
  struct Asked {
    const Observers::Reward* reward;
    Span span;
  };

  // A number or a condition in one state.
  Expr formula(const Node& whole) {
    if (whole.kind == Kind::Value) {
      const Diagnostic& error = file_.errors.at(whole.span.begin);
      const auto [line, column] = locate(error.span);
      throw Unparsed(fmt::format("it does not parse at {}:{}: {}{}", line, column, error.message,
                                 error.hint.empty() ? "" : "; " + error.hint));
    }
    return translator_.translate(whole, [&](const Node& node) -> std::optional<Expr> {
      if (node.kind == Kind::Query || is_property_call(node)) {
        scope_.has_operator = true;
        return node.kind == Kind::Query ? query(node) : filter(node);
      }
      if (node.kind == Kind::Quoted) return label_or_property(node);
      if (node.kind == Kind::Name && translator_.reads_state(node)) scope_.reads_state = true;
      if (node.kind == Kind::Quantifier) {
        throw Unsupported(fmt::format("the operator {}", node[0].text));
      }
      if (node.kind == Kind::Temporal || node.kind == Kind::Until) refuse_path();
      return std::nullopt;
    });
  }

  [[noreturn]] static void refuse_path() {
    throw Unsupported("this combination of temporal operators (LTL)");
  }

  // The c of a measure function.
  Expr condition(const Node& node, bool negated = false) {
    return negated_if(negated,
                      as_operand(in_own_scope(scope_, [&] { return formula(node); }), node.span));
  }

  // Inside an operator a label wins over a property of the same name.
  Expr label_or_property(const Node& quoted) {
    const bool named = named_.contains(quoted.text);
    if (named && !scope_.in_each_state) return other_property(quoted);
    if (std::optional<Expr> use = observers_.label(quoted)) {
      scope_.reads_state = true;
      return std::move(*use);
    }
    if (named) return other_property(quoted);
    throw InputError(quoted.span, fmt::format("unknown label \"{}\"", quoted.text),
                     suggest(quoted.text, observers_.label_names()));
  }

  // Written out, because a constant or a formula of the same name would win over the measure.
  Expr other_property(const Node& quoted) {
    const Budget::Descent descent(translator_.budget(), quoted.span, 4);
    if (!open_.insert(quoted.text).second) {
      throw InputError(quoted.span,
                       fmt::format("the property \"{}\" depends on itself", quoted.text));
    }
    Expr result = formula(*named_.at(quoted.text));
    open_.erase(quoted.text);
    return result;
  }

  Expr filter(const Node& call) {
    if (call[0].text != "filter") throw Unsupported(fmt::format("'{}'", call[0].text));
    if (call.children.size() != 3 && call.children.size() != 4) {
      throw Unsupported("a filter with other than two or three arguments");
    }
    return filter(
        call[1].text, [&] { return formula(call[2]); },
        call.children.size() == 4 ? &call[3] : nullptr, call.span);
  }

  Expr filter(std::string_view name, const std::function<Expr()>& value, const Node* states,
              const Span& span) {
    // Over the one initial state, each of these gives the value there.
    if (states != nullptr && is_start_label(*states) && !scope_.in_each_state &&
        is_among(name, "state first min max avg sum + print printall forall & exists |")) {
      return value();
    }
    Expr each = in_own_scope(scope_, value).first;
    Expr passes = states == nullptr ? syntax::boolean(true, span)
                                    : in_own_scope(scope_, [&] { return formula(*states); }).first;
    return exchange::filter(name, std::move(each), std::move(passes), span);
  }

  // With the older form of a filter, as in P=? [ F c {states}{max} ].
  Expr query(const Node& node) {
    const auto first = std::ranges::find(node.children, Kind::Filter, &Node::kind);
    if (first == node.children.end()) return unfiltered(node, node.children.back());
    std::string_view name = "state";
    for (const Node& choice : std::span(std::next(first), node.children.end())) {
      if (name != "state" || !is_among(choice[0].text, "min max")) {
        throw Unsupported("a filter with other than one of {min} and {max}");
      }
      name = choice[0].text;
    }
    if (node.find(Kind::Threshold) != nullptr) name = "forall";
    return filter(
        name, [&] { return unfiltered(node, *std::prev(first)); }, &(*first)[0], node.span);
  }

  Expr unfiltered(const Node& node, const Node& body) {
    const Node* threshold = node.find(Kind::Threshold);
    if (threshold == nullptr) return number(node, body, false);
    Expr bound = translator_.translate((*threshold)[1]);
    const bool of_probability = is_among(node[0].text, "P Pmin Pmax S LRA");
    if (of_probability && bound.kind == Expr::Kind::Number && bound.number > 1) {
      throw Unsupported("a bound over 1 on a probability");
    }
    // No error tells 1 from what is nearly 1, but 0 is known exactly.
    const bool negated = of_probability && is_number(bound, 1);
    return syntax::binary(comparison_of((*threshold)[0].text, negated), number(node, body, negated),
                          negated ? syntax::number(0, bound.span) : bound, node.span);
  }

  Expr number(const Node& node, const Node& body, bool negated) {
    const char letter = node[0].text[0];
    if (letter == 'R') return reward(structure(node), body, node.span);
    if (letter == 'T') return reward({"", syntax::number(1), syntax::number(1)}, body, node.span);
    if (letter != 'P')
      return syntax::call("probability", exprs(condition(body, negated)), node.span);
    if (!scope_.in_each_state && !is_path(body) && !has_query(body)) {
      return eventually(condition(body, negated), {syntax::number(0), syntax::number(0)},
                        node.span);
    }
    return path(body, negated, {nullptr, node.span});
  }

  Expr path(const Node& node, bool negated, const Asked& asked) {
    const Budget::Descent descent(translator_.budget(), node.span, 4);
    const Span& span = asked.span;
    if (!is_path(node)) {
      return syntax::conditional(negated_if(negated, formula(node)), settled(true, asked),
                                 settled(false, asked), span);
    }
    if (is_negation(node)) return path(node[1], !negated, asked);
    if (is_unbounded(node, "X")) return after_step(node[1], negated, asked);
    if (is_unbounded(node, "F G") && is_unbounded(node[1], "X")) {  // F X c is X F c
      Node inner = node;
      inner.children.back() = node[1][1];
      return after_step(inner, negated, asked);
    }
    if (is_reachability(node, negated)) {
      if (asked.reward == nullptr) return eventually(goal(node, negated), {}, span);
      return reward_until(asked.reward->per_time, goal(node, negated), span);
    }
    if (asked.reward == nullptr && is_reachability(node, !negated)) {
      return always(negation(goal(node, !negated)), {}, span);
    }
    if (node.kind == Kind::Chain && is_among(node[1].text, "& |"))
      return guarded(node, negated, asked);
    if (asked.reward != nullptr) return reward_along(node, negated, asked);
    if (node.kind == Kind::Until) return binary_path(node, negated, span);
    if (node.kind != Kind::Temporal || node[0].text == "X") refuse_path();
    return ((node[0].text == "F") != negated ? eventually : always)(
        condition(node.children.back(), negated), window(node), span);
  }

  // The value for a path that is already known to satisfy the formula, or not to.
  static Expr settled(bool satisfied, const Asked& asked) {
    if (asked.reward == nullptr) return syntax::number(satisfied ? 1 : 0, asked.span);
    return satisfied ? syntax::number(0, asked.span) : infinity(asked.span);
  }

  Expr after_step(const Node& rest, bool negated, const Asked& asked) {
    Expr later = in_own_scope(scope_, [&] { return path(rest, negated, asked); }).first;
    later = syntax::call("next", exprs(std::move(later)), asked.span);
    if (asked.reward == nullptr) return later;
    scope_.reads_state = true;
    return syntax::binary(Operator::Add, observers_.reward_of_step(*asked.reward, asked.span),
                          std::move(later), asked.span);
  }

  // Whether it comes to F c, as (F a) | !(G b) does.
  static bool is_reachability(const Node& node, bool negated) {
    if (is_negation(node)) return is_reachability(node[1], !negated);
    if (node.kind != Kind::Chain)
      return is_unbounded(node, negated ? "G" : "F") && !is_path(node[1]);
    return node[1].text == (negated ? "&" : "|") &&
           std::ranges::all_of(node.children, [&](const Node& child) {
             return child.kind == Kind::Symbol || is_reachability(child, negated);
           });
  }

  // That c.
  Expr goal(const Node& node, bool negated) {
    if (is_negation(node)) return goal(node[1], !negated);
    if (node.kind != Kind::Chain) return condition(node[1], negated);
    std::vector<Expr> goals;
    for (const Node& child : node.children) {
      if (child.kind != Kind::Symbol) goals.push_back(goal(child, negated));
    }
    return any_of(std::move(goals), node.span);
  }

  // One path formula, joined by & or | to state formulas.
  Expr guarded(const Node& chain, bool negated, const Asked& asked) {
    if (std::ranges::count_if(chain.children, is_path) != 1) refuse_path();
    std::vector<Expr> guards;
    for (const Node& child : chain.children) {
      if (child.kind != Kind::Symbol && !is_path(child)) {
        guards.push_back(negated_if(negated, formula(child)));
      }
    }
    Expr rest = path(*std::ranges::find_if(chain.children, is_path), negated, asked);
    if ((chain[1].text == "&") != negated) {
      return syntax::conditional(all_of(std::move(guards), chain.span), std::move(rest),
                                 settled(false, asked), asked.span);
    }
    return syntax::conditional(any_of(std::move(guards), chain.span), settled(true, asked),
                               std::move(rest), asked.span);
  }

  // A negation becomes the dual operator, which needs no subtraction.
  Expr binary_path(const Node& node, bool negated, const Span& span) {
    const std::string_view op = node[1].text;
    Expr left = condition(node[0], negated);
    Expr right = condition(node.children.back(), negated);
    if (negated && op == "W") {
      Expr waiting = all_of(exprs(negation(left), right), span);
      return until(std::move(waiting), all_of(exprs(std::move(left), std::move(right)), span),
                   window(node), span);
    }
    const auto join = op == "W" ? weak_until : (op == "U") != negated ? until : release;
    return join(std::move(left), std::move(right), window(node), span);
  }

  // The reward along a U c is infinite if the path may break a first.
  Expr reward_along(const Node& node, bool negated, const Asked& asked) {
    if (node.kind != Kind::Until || node[1].text != (negated ? "R" : "U") ||
        node.find(Kind::Bound) != nullptr) {
      throw Unsupported(
          "a reward over this path, which is bounded in time, not co-safe, or a "
          "combination of temporal operators,");
    }
    const Span& span = asked.span;
    Expr reached = condition(node[2], negated);
    Expr broken = all_of(exprs(condition(node[0], !negated), negation(reached)), span);
    Expr missed = until(negation(reached), std::move(broken), {}, span);
    return syntax::conditional(
        syntax::binary(Operator::Greater, std::move(missed), syntax::number(0, span), span),
        infinity(span), reward_until(asked.reward->per_time, std::move(reached), span), span);
  }

  // No move falls on a given instant, so < is as good as <=.
  Window window(const Node& node) {
    const Node* bound = node.find(Kind::Bound);
    if (bound == nullptr) return {};
    const char sign = (*bound)[0].text[0];
    Window result;
    if (sign != '<') result.from = translator_.translate((*bound)[1]);
    if (sign != '>') result.to = translator_.translate(bound->children.back());
    return result;
  }

  const Observers::Reward& structure(const Node& query) {
    const std::vector<Observers::Reward>& rewards = observers_.rewards();
    if (rewards.empty()) throw InputError(query[0].span, "the model has no rewards");
    if (query[1].kind != Kind::Structure) return rewards[0];
    if (query[2].kind == Kind::Structure) throw Unsupported("a ratio of rewards");
    const Node& index = query[1][0];
    if (index.kind != Kind::Quoted && index.kind != Kind::Number) {
      throw Unsupported("choosing rewards by an expression");
    }
    std::vector<std::string> names;
    for (const Observers::Reward& reward : rewards) {
      names.push_back(reward.name);
      if (index.text == (index.kind == Kind::Quoted ? reward.name : std::to_string(names.size()))) {
        return reward;
      }
    }
    throw InputError(index.span, fmt::format("the model has no rewards {}", index.span.text()),
                     suggest(index.text, names));
  }

  Expr reward(const Observers::Reward& reward, const Node& body, const Span& span) {
    if (body.kind != Kind::Reward) return path(body, false, {&reward, span});
    if (body.children.size() == 1) {
      if (body[0].text == "C") return reward_for_ever(reward.per_time, span);
      return syntax::call("mean", exprs(reward.per_time), span);
    }
    Expr time = translator_.translate(body[1]);
    return body[0].text == "C"
               ? syntax::call("total", exprs(reward.per_time, std::move(time)), span)
               : syntax::call("mean", exprs(reward.in_state, std::move(time)), span);
  }

  const PropertyFile& file_;
  Translator& translator_;
  Observers& observers_;
  FormulaScope scope_;
  std::map<std::string_view, const Node*> named_;
  std::set<std::string_view> open_;  // the properties that are being written out
};

}  // namespace

void add_properties(const PropertyFile& file, Translator& translator, Observers& observers) {
  Properties(file, translator, observers).add();
}

}  // namespace sam::exchange::prism
