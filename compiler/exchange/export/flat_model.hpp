// A model as PRISM and JANI both have it: scalar variables, guarded commands, rewards and
// properties. Every name in it is valid in the target.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "compiler/check/model.hpp"
#include "compiler/exchange/annotations.hpp"
#include "compiler/exchange/export/namer.hpp"
#include "compiler/exchange/export/plain.hpp"

namespace sam::exchange {

struct FlatModel {
  // A constant, a formula or a property.
  struct Definition {
    std::string name;
    Sort sort = Sort::Real;
    std::optional<Plain> value;  // a constant may have none
    std::string description;
  };

  struct Variable {
    std::string name;
    Plain initial;
    std::optional<Plain> low;  // none for a Bool, and for an Int without bounds
    std::optional<Plain> high;
    std::string description;
  };

  struct Choice {
    Plain probability;
    std::vector<std::pair<std::string, Plain>> assignments;  // simultaneous
  };

  struct Command {
    Plain guard;
    Plain rate;
    std::vector<Choice> choices;
  };

  struct Action {
    std::string name;
    std::string description;
    std::vector<Command> commands;  // at least one
  };

  // Earns `value` per unit of time, or else each time that the action is taken.
  struct Reward {
    std::string name;
    Plain value;
    std::string action;
  };

  struct Question {
    enum class Kind {
      Until,
      Always,
      At,
      LongRun,
      RewardUntil,
      RewardUpTo,
      RewardAt,
      RewardLongRun
    };

    Kind kind = Kind::Until;
    std::optional<Plain> time;
    Plain condition = plain_truth(true);
    Plain before = plain_truth(true);  // Until
    std::size_t reward = 0;
    std::optional<Plain> from;  // Until, Always: the time at which the path begins to count
  };

  Annotations annotations;
  std::vector<std::string> notes;  // for whoever reads the file
  std::vector<Definition> constants;
  std::vector<Definition> formulas;  // each after those that it reads
  std::vector<Variable> variables;
  std::vector<Action> actions;
  std::optional<Plain> failure;
  std::vector<Reward> rewards;
  std::vector<Question> questions;
  std::vector<Definition> properties;
};

struct Target {
  std::string name;  // for messages
  Spelling spelling = nullptr;
  std::set<std::string> open;  // parameters that are written without their values
  bool stop_at_failure = false;
  // PRISM refuses an update out of range even in a state that is never reached. Guarding against
  // one would hide a real error, so it is only for a model that is known to have none.
  bool guard_ranges = false;
};

// Throws LimitError for what a continuous-time Markov chain with constant rates does not have.
void require_plain_chain(const Model& model, const std::string& target);

// The model is a plain chain. A measure that no property can give is left out, with a warning.
FlatModel flatten(Model model, const Target& target, Diagnostics& warnings);

}  // namespace sam::exchange
