#include "compiler/exchange/prism/properties.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/exchange/import/builder.hpp"
#include "compiler/exchange/import/claim.hpp"
#include "compiler/exchange/import/logic.hpp"
#include "grammar/diagnostic.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::prism {
namespace {

bool is_start_label(const Node& node) { return node.kind == Kind::Quoted && node.text == "init"; }

bool is_property_call(const Node& node) {
  return node.kind == Kind::Call && is_among(node[0].text, "filter multi quantile");
}

class Properties {
 public:
  Properties(Translator& translator, Observers& observers)
      : translator_(translator), observers_(observers) {}

  void add(const std::vector<Node>& statements) {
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
        measure.value = value(body);
      } catch (const Unsupported& reason) {
        measure.unsupported = reason.what();
      }
      measures.push_back(std::move(measure));
    }
  }

 private:
  // A number: arithmetic on constants and on the operators' results.
  Expr value(const Node& whole) {
    return translator_.translate(whole, [&](const Node& node) -> std::optional<Expr> {
      if (node.kind == Kind::Query) return query(node);
      if (is_property_call(node)) return filter(node);
      if (node.kind == Kind::Quoted && named_.contains(node.text)) return other_property(node);
      if (node.kind == Kind::Quoted) label(node);
      if (node.kind == Kind::Quoted || (node.kind == Kind::Name && translator_.reads_state(node))) {
        throw Unsupported("reading the state outside P, S and R");
      }
      refuse_logic(node);
      return std::nullopt;
    });
  }

  // A condition on one state.
  Expr condition(const Node& whole) {
    return translator_.translate(whole, [&](const Node& node) -> std::optional<Expr> {
      if (node.kind == Kind::Quoted) return label(node);
      if (node.kind == Kind::Query || is_property_call(node)) {
        throw Unsupported("a property nested in another");
      }
      refuse_logic(node);
      return std::nullopt;
    });
  }

  static void refuse_logic(const Node& node) {
    if (node.kind == Kind::Quantifier) {
      throw Unsupported(fmt::format("the operator {}", node[0].text));
    }
    if (node.kind == Kind::Temporal || node.kind == Kind::Until) {
      throw Unsupported("a combination of temporal operators (LTL)");
    }
  }

  Expr label(const Node& quoted) {
    if (std::optional<Expr> use = observers_.label(quoted)) return std::move(*use);
    if (named_.contains(quoted.text)) throw Unsupported("a property nested in another");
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
    Expr result = value(*named_.at(quoted.text));
    open_.erase(quoted.text);
    return result;
  }

  // Over the one initial state, each of these filters gives the value there.
  Expr filter(const Node& node) {
    if (node[0].text != "filter") throw Unsupported(fmt::format("'{}'", node[0].text));
    if (node.children.size() != 4 || !is_start_label(node[3])) {
      throw Unsupported("a filter over states other than \"init\"");
    }
    if (!is_among(node[1].text, "state first min max avg sum + print printall")) {
      throw Unsupported(fmt::format("the filter '{}'", node[1].text));
    }
    return value(node[2]);
  }

  Expr query(const Node& node) {
    const std::string_view op = node[0].text;
    if (const Node* threshold = node.find(Kind::Threshold)) {
      throw Unsupported(
          fmt::format("the bound in {}{} (ask {}=? instead)", op, abbreviate(threshold->text), op));
    }
    if (const Node* states = node.find(Kind::Filter); states && !is_start_label((*states)[0])) {
      throw Unsupported("a filter over states other than \"init\"");
    }
    const Node& body = *std::ranges::find_if(node.children, [](const Node& child) {
      return child.kind != Kind::Symbol && child.kind != Kind::Structure;
    });
    if (op[0] == 'P') return path(body, node.span);
    if (op[0] == 'R') return reward(structure(node), body, node.span);
    if (op[0] == 'T') return reward({"", syntax::number(1), syntax::number(1)}, body, node.span);
    return syntax::call("probability", exprs(condition(body)), node.span);
  }

  Expr path(const Node& node, const Span& span) {
    if (node.kind == Kind::Prefix && node[0].text == "!") {
      const Node& inner = node[1];
      if (inner.kind == Kind::Temporal && inner[0].text != "X") {
        return (inner[0].text == "F" ? always : eventually)(
            negation(condition(inner.children.back())), window(inner), span);
      }
      return syntax::binary(Operator::Subtract, syntax::number(1), path(inner, span), span);
    }
    if (node.kind == Kind::Temporal) {
      if (node[0].text == "X") throw Unsupported("the operator X");
      return (node[0].text == "F" ? eventually : always)(condition(node.children.back()),
                                                         window(node), span);
    }
    if (node.kind != Kind::Until) {
      return eventually(condition(node), {syntax::number(0), syntax::number(0)}, span);
    }
    const auto join = node[1].text == "U" ? until : node[1].text == "W" ? weak_until : release;
    Expr left = condition(node[0]);
    return join(std::move(left), condition(node.children.back()), window(node), span);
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
    if (body.kind == Kind::Temporal && body[0].text == "F" && body.children.size() == 2) {
      return reward_until(reward.per_time, condition(body[1]), span);
    }
    if (body.kind != Kind::Reward) throw Unsupported("a reward over any path but an unbounded F");
    if (body.children.size() == 1) {
      if (body[0].text == "C") return reward_for_ever(reward.per_time, span);
      return syntax::call("mean", exprs(reward.per_time), span);
    }
    Expr time = translator_.translate(body[1]);
    return body[0].text == "C"
               ? syntax::call("total", exprs(reward.per_time, std::move(time)), span)
               : syntax::call("mean", exprs(reward.in_state, std::move(time)), span);
  }

  Translator& translator_;
  Observers& observers_;
  std::map<std::string_view, const Node*> named_;
  std::set<std::string_view> open_;  // the properties that are being written out
};

}  // namespace

void add_properties(const std::vector<Node>& statements, Translator& translator,
                    Observers& observers) {
  Properties(translator, observers).add(statements);
}

}  // namespace sam::exchange::prism
