// A model that is parsed once and solved for many values of its parameters.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "compiler/check/check.hpp"
#include "runtime/studies/engine.hpp"
#include "runtime/studies/shared_graphs.hpp"

namespace sam::studies {

// Values for some parameters. Those derived from them follow.
using Variant = std::vector<Settings::Override>;

// Its const functions may be called from any thread. The tree must outlive it.
class Study {
 public:
  // `samples` are variants that the study will meet. They are checked for unknown names, and stand
  // in where the model has no valid values of its own. Throws as `check` does if none is valid.
  Study(const syntax::Model& tree, Settings settings, StudyOptions options,
        const std::vector<Variant>& samples = {});

  [[nodiscard]] const syntax::Model& tree() const { return *tree_; }
  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] const StudyOptions& options() const { return options_; }
  // With its own values if they are valid. Names, units and descriptions come from here.
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Parameter* parameter(const std::string& name) const;
  [[nodiscard]] const SharedGraphs& graphs() const { return *graphs_; }

  // A value in the model's time unit.
  [[nodiscard]] Settings::Override set(const std::string& name, double value) const;
  [[nodiscard]] Model model_at(const Variant& variant) const;

  // For a job of the pool: it shows no progress, and gives up when cancelled. With `aim` it tries
  // for that tolerance, and keeps the best values that it reaches; a simulation has no aim.
  [[nodiscard]] Results solve(const Model& model, std::optional<double> aim = {}) const;

  // Gives all later solves the same times, if none were asked for: the longest of the grids that
  // the samples would get by themselves.
  void fix_times(const std::vector<Variant>& samples);
  void set_times(std::vector<double> times) { options_.times = std::move(times); }
  void set_tolerance(double tolerance) { options_.tolerance = tolerance; }
  void set_max_states(std::size_t most) { options_.max_states = most; }

 private:
  const syntax::Model* tree_;
  Settings settings_;
  StudyOptions options_;
  Model model_;
  std::shared_ptr<SharedGraphs> graphs_ = std::make_shared<SharedGraphs>();
};

// Adds 1 − M as a measure for each measure M that is a probability, since the smaller of the two
// keeps the digits that the other loses. Gives the place of each measure's complement.
std::vector<std::optional<std::size_t>> add_complements(Model& model);

// A value for the parameter that keeps it a time, a rate or a condition.
Settings::Override with_unit(const Parameter& parameter, double value, TimeUnit unit);

// "Pk = 0.5, R = 2"
std::string describe(const Variant& variant);

// Throws UsageError unless the model has a parameter of that name that holds one number.
const Parameter& require_number(const Study& study, const std::string& name);

}  // namespace sam::studies
