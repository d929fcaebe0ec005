// Labels and reward structures, as formulas that properties and --measure can name.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "compiler/exchange/prism/modules.hpp"
#include "compiler/exchange/prism/translator.hpp"

namespace sam::exchange::prism {

class Observers {
 public:
  struct Reward {
    std::string name;
    Expr in_state;  // its state rewards
    Expr per_time;  // those, and each action reward times the rate of its action
  };

  Observers(Translator& translator, Modules& modules)
      : translator_(translator), modules_(modules) {}

  void add_labels(const std::vector<Node>& statements);
  void add_rewards(const std::vector<Node>& statements);

  // With "init" and "deadlock", which PRISM defines itself.
  std::optional<Expr> label(const Node& quoted);
  [[nodiscard]] std::vector<std::string> label_names() const;
  [[nodiscard]] const std::vector<Reward>& rewards() const { return rewards_; }
  // What is earned in the current state until the next step, that step included.
  Expr reward_of_step(const Reward& reward, const Span& span);

 private:
  void add_reward(const Node& structure, const syntax::Name& name);
  Expr named(const syntax::Name& name, const std::string& suffix, Expr body);

  Translator& translator_;
  Modules& modules_;
  std::map<std::string, Expr> labels_;
  std::vector<Reward> rewards_;
};

}  // namespace sam::exchange::prism
