#include "compiler/exchange/prism/observers.hpp"

#include <fmt/core.h>

#include <set>

#include "compiler/exchange/import/logic.hpp"
#include "compiler/exchange/import/start.hpp"
#include "grammar/diagnostic.hpp"

namespace sam::exchange::prism {

void Observers::add_labels(const std::vector<Node>& statements) {
  const Translator::Extension earlier_labels = [&](const Node& node) {
    return node.kind == Kind::Quoted ? label(node) : std::nullopt;
  };
  for (const Node& statement : statements) {
    if (statement.kind != Kind::Label) continue;
    const syntax::Name name = name_of(statement[0]);
    if (labels_.contains(name.text) || name.text == "init" || name.text == "deadlock") {
      throw InputError(name.span, fmt::format("the label \"{}\" is defined already", name.text));
    }
    Expr condition = translator_.translate(statement[1], earlier_labels);
    if (name.text == kFailureName) {
      translator_.model().failures.push_back({std::nullopt, std::move(condition)});
      labels_[name.text] = syntax::failure();
    } else {
      labels_[name.text] = named(name, "_label", std::move(condition));
    }
  }
}

void Observers::add_rewards(const std::vector<Node>& statements) {
  std::set<std::string_view> titles;
  for (const Node& statement : statements) {
    if (statement.kind != Kind::Rewards) continue;
    const Node* title = statement.find(Kind::Title);
    if (title != nullptr && !titles.insert((*title)[0].text).second) {
      throw InputError(title->span, fmt::format("there are two rewards named {}", title->text));
    }
    add_reward(statement,
               title != nullptr
                   ? name_of((*title)[0])
                   : syntax::Name{fmt::format("reward_{}", rewards_.size() + 1), statement.span});
    // A property finds a structure by the name that the file gives it, never by a made-up one.
    if (title == nullptr) rewards_.back().name.clear();
  }
}

void Observers::add_reward(const Node& structure, const syntax::Name& name) {
  std::vector<Expr> in_state;
  std::vector<Expr> on_action;
  for (const Node& item : structure.children) {
    if (item.kind != Kind::RewardItem) continue;
    const Node* action = item.find(Kind::Action);
    Expr guard = translator_.translate(item[action != nullptr ? 1 : 0]);
    Expr value = translator_.translate(item.children.back());
    if (action != nullptr) {
      value = product_of(exprs(modules_.rate_of(*action), std::move(value)), item.span);
    }
    (action != nullptr ? on_action : in_state).push_back(where(std::move(guard), std::move(value)));
  }
  Reward reward{name.text, sum_of(std::move(in_state), name.span)};
  if (on_action.empty()) {
    Expr formula = named(name, "_reward", reward.in_state);
    // A reward of 1 is time itself, which has measure functions of its own.
    if (!is_number(reward.in_state, 1)) reward.in_state = std::move(formula);
    reward.per_time = reward.in_state;
  } else {
    if (!is_number(reward.in_state, 0)) {
      reward.in_state = named({name.text + "_state", name.span}, "", std::move(reward.in_state));
    }
    on_action.insert(on_action.begin(), reward.in_state);
    reward.per_time = named(name, "_reward", sum_of(std::move(on_action), name.span));
  }
  rewards_.push_back(std::move(reward));
}

Expr Observers::named(const syntax::Name& name, const std::string& suffix, Expr body) {
  if (body.kind == Expr::Kind::Name && body.name == name.text) return body;
  return translator_.add_formula(name, name.text + suffix, std::move(body));
}

std::optional<Expr> Observers::label(const Node& quoted) {
  const std::string name(quoted.text);
  if (!labels_.contains(name)) {
    if (name != "init" && name != "deadlock") return std::nullopt;
    labels_[name] = named(name_of(quoted), "_label",
                          name == "init" ? at_start(translator_.model(), quoted.span)
                                         : modules_.deadlock(quoted.span));
  }
  Expr use = labels_.at(name);
  use.span = quoted.span;
  return use;
}

// PRISM gives a deadlock a self-loop of rate 1.
Expr Observers::reward_of_step(const Reward& reward, const Span& span) {
  return syntax::binary(Operator::Divide, reward.per_time,
                        syntax::conditional(modules_.deadlock(span), syntax::number(1, span),
                                            modules_.exit_rate(span), span),
                        span);
}

std::vector<std::string> Observers::label_names() const {
  std::vector<std::string> names;
  names.reserve(labels_.size());
  for (const auto& [name, use] : labels_) names.push_back(name);
  return names;
}

}  // namespace sam::exchange::prism
