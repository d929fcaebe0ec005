// Chooses a way of sampling for each query, and lets those that can share their histories do so.
#pragma once

#include <map>
#include <optional>
#include <span>

#include "runtime/simulate/experiment.hpp"

namespace sam::simulation {

class Estimator {
 public:
  explicit Estimator(Sampler& sampler) : sampler_(sampler) {}

  // The values stand for Query::arguments.
  void expect(const Query& call, std::span<const double> arguments);
  void sample();
  // For a call that was expected before the last `sample`.
  [[nodiscard]] ConfidenceInterval interval(const Query& call,
                                            std::span<const double> arguments) const;

 private:
  using Answers = std::map<RewardQuery, std::optional<ConfidenceInterval>>;

  void sample_group(const Stops& stops, Answers& answers);

  Sampler& sampler_;
  std::map<Stops, Answers> groups_;
};

// A time by which the model's curves have visibly played out, or 0 if pilot runs cannot tell.
double played_out_time(Sampler& sampler);

}  // namespace sam::simulation
