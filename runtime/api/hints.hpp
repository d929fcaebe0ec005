// A hint may name an engine only if that works on the model. The stages cannot know, so they name
// any that might, each in a clause of its own; here those are tried, and the useless ones dropped.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "runtime/studies/engine.hpp"

namespace sam::api {

class EngineHints {
 public:
  struct Case {
    Model model;
    studies::StudyOptions options;
  };

  // How the command is given an engine: by its own name, as `solve` and `simulate` are; by
  // settings, as a study is; or not at all.
  enum class Choice { Command, Setting, None };

  // `make_case` is called at most once, and only if a hint names an engine. `missing` names the
  // measures that have no value; if it is empty, an engine must give all.
  EngineHints(std::function<Case()> make_case, Choice choice,
              std::vector<std::string> missing = {});

  // Clauses end at "; " and at ", or ".
  void mend(Diagnostics& diagnostics);

 private:
  enum class Engine { Solve, Prune, Simulate };

  std::optional<std::string> mended(std::string clause);
  const std::vector<std::string>& measures_given_by(Engine engine);
  std::vector<std::string> try_engine(Engine engine);

  std::function<Case()> make_case_;
  Choice choice_;
  std::vector<std::string> missing_;
  std::optional<Case> case_;
  std::map<Engine, std::vector<std::string>> given_;
};

}  // namespace sam::api
