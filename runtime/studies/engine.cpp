#include "runtime/studies/engine.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>

namespace sam::studies {
namespace {

// In a study, `runs` counts the draws of the parameters.
void call_runs_histories(Diagnostics& diagnostics) {
  constexpr std::string_view kRuns = "⟦runs";
  for (Diagnostic& each : diagnostics) {
    for (std::size_t at = 0; (at = each.hint.find(kRuns, at)) != std::string::npos;) {
      each.hint.replace(at, kRuns.size(), "⟦histories");
    }
  }
}

}  // namespace

Results run_engine(const Model& model, const StudyOptions& options) {
  if (!options.simulation) return solve(model, options);
  SimulateOptions sampling = *options.simulation;
  sampling.times = options.times;
  sampling.grid_points = options.grid_points;
  sampling.progress = options.progress;
  sampling.pool = options.pool;
  Results results = simulate(model, sampling).results;
  call_runs_histories(results.warnings);
  call_runs_histories(results.refusals);
  return results;
}

bool has_bounds(const Results& results) {
  return std::ranges::any_of(results.measures, [](const MeasureResult& measure) {
    return std::ranges::any_of(measure.values, [](const Value& value) { return !!value.low; });
  });
}

Estimate estimate_of(const Value& value) {
  if (!std::isfinite(value.value)) return {value.value};
  const double error = value.value == 0 ? 0 : value.error * std::abs(value.value);
  if (!value.low || !value.high) return {value.value, error};
  const double reach = std::max(*value.high - value.value, value.value - *value.low);
  return {value.value, std::isnan(reach) ? kInfinity : reach};
}

}  // namespace sam::studies
