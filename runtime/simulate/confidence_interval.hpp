// 95 % confidence intervals from the batches of a sample. A smooth statistic θ gets Student's
// interval θ ± t s, by the jackknife (Efron and Tibshirani, An Introduction to the Bootstrap):
//   s² = (n − 1) / n Σ (θᵢ − θ̄)², where the replicate θᵢ leaves out the batch i.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "grammar/diagnostic.hpp"
#include "runtime/numerics/estimate.hpp"
#include "runtime/simulate/sample.hpp"

namespace sam::simulation {

// How much of what decides a value the runs have shown, from best to worst.
enum class Support : std::uint8_t { Many, Few, None };

// Unlike an Estimate, it may reach further to one side than to the other.
struct ConfidenceInterval {
  double value = kUndefined;
  double low = kUndefined;
  double high = kUndefined;
  // The value without each batch in turn, which carries correlations through arithmetic. Empty
  // where only the interval can be trusted.
  std::vector<double> replicates;
  Support support = Support::Many;
  Method method = Method::Simulation;
  std::optional<Diagnostic> refusal;

  [[nodiscard]] bool is_exact() const { return low == high; }
};

ConfidenceInterval exact_interval(double value);
ConfidenceInterval refused(Diagnostic reason);

// From ConfidenceInterval::replicates, by the jackknife. A value that stays on one side of `base`
// gets its interval on the logarithm of the distance, as the mean of a skewed sample needs.
ConfidenceInterval jackknifed(double value, std::vector<double> replicates, double base = 0);

// A function of the outputs' means.
using Statistic = std::function<double(std::span<const double> means)>;
ConfidenceInterval interval_of(const Sample& sample, const Statistic& statistic, double base = 0);

// The mean of one output. If all runs agree, another may still differ by `unit`. A heavy tail
// widens the interval.
ConfidenceInterval interval_of_mean(const Sample& sample, std::size_t output, double unit,
                                    bool never_negative);
// Whether the tail is so heavy that the mean may be far larger than the sample's, or infinite.
bool has_heavy_tail(const Sample& sample, std::size_t output);
// The mean of an output of 0s and 1s.
ConfidenceInterval interval_of_proportion(const Sample& sample, std::size_t output);
// The least of the kept values that no more than this share of all lie above.
ConfidenceInterval interval_of_quantile(const Sample& sample, double share_above);

// How many standard errors the mean of an output is from 0.
double standard_score(const Sample& sample, std::size_t output);

// Cut to the range in which the true value is known to lie.
ConfidenceInterval within(ConfidenceInterval interval, double least, double most);
// offset + factor × interval
ConfidenceInterval scaled(ConfidenceInterval interval, double factor, double offset = 0);
// Of two intervals that are never negative.
ConfidenceInterval quotient(const ConfidenceInterval& top, const ConfidenceInterval& bottom);

}  // namespace sam::simulation
