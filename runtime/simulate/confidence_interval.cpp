#include "runtime/simulate/confidence_interval.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numeric>

namespace sam::simulation {
namespace {

namespace policies = boost::math::policies;
using InDoubles = policies::policy<policies::promote_double<false>>;

constexpr double kTail = 0.025;
constexpr double kNormalScore = 1.959963984540054;
constexpr std::uint64_t kVeryFewRuns = 10;
constexpr std::uint64_t kFewRuns = 30;
constexpr std::uint64_t kFewestRunsOfTail = 1000;
constexpr std::size_t kTailValues = 25;
constexpr double kHeaviestTail = 0.78;

double student_score(std::size_t batches) {
  const boost::math::students_t_distribution<double, InDoubles> student(
      static_cast<double>(batches - 1));
  return quantile(student, 1 - kTail);
}

double jackknife_error(const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  double shift = 0;
  for (const double value : values) shift += (value - values.front()) / count;
  double error = 0;
  for (const double value : values) error = std::hypot(error, value - values.front() - shift);
  return error * std::sqrt((count - 1) / count);
}

std::vector<double> replicates_of_mean(const Sample& sample, std::size_t output) {
  std::vector<double> means;
  means.reserve(sample.batches.size());
  for (const Batch& batch : sample.batches) {
    means.push_back((sample.whole.outputs[output].sum - batch.outputs[output].sum) /
                    static_cast<double>(sample.whole.runs - batch.runs));
  }
  return means;
}

// What was seen in none of the runs is no likelier than this.
double unseen_share(const Sample& sample) {
  return -std::expm1(std::log(kTail) / static_cast<double>(sample.whole.runs));
}

// Hill's estimator ξ of a tail that falls as x^(−1/ξ), from the largest values of the batches.
// Values beyond the largest of n add about ξ / (1 − ξ) of it over n to the mean.
struct Tail {
  double index = 0;
  double unseen = 0;
};

Tail tail_of(const Sample& sample, std::size_t output, bool upper) {
  std::vector<double> extremes;
  const double mean = sample.mean(output);
  for (const Batch& batch : sample.batches) {
    const Tally& seen = batch.outputs[output];
    extremes.push_back(upper ? seen.most - mean : mean - seen.least);
  }
  std::ranges::sort(extremes, std::greater());
  if (sample.whole.runs < kFewestRunsOfTail || !(extremes[kTailValues] > 0)) return {};
  // Measured from 0 where the values are of one sign, as a power law is.
  const double shift = std::max(0.0, upper ? mean : -mean);
  double index = 0;
  for (std::size_t i = 0; i < kTailValues; ++i)
    index += std::log((extremes[i] + shift) / (extremes[kTailValues] + shift)) / kTailValues;
  // A sample that is too light shows neither its largest value nor its index in full.
  const double finite = std::min(1.25 * index, 0.85);
  const double largest =
      std::max(extremes[0], extremes[kTailValues] * std::pow(double{kTailValues}, finite));
  return {index, largest / static_cast<double>(sample.whole.runs) * finite / (1 - finite)};
}

}  // namespace

ConfidenceInterval exact_interval(double value) { return {value, value, value}; }

ConfidenceInterval refused(Diagnostic reason) {
  return {.method = Method::Auto, .refusal = std::move(reason)};
}

ConfidenceInterval jackknifed(double value, std::vector<double> replicates, double base) {
  ConfidenceInterval interval{value, -kInfinity, kInfinity};
  const double distance = value - base;
  const auto same_side = [&](double other) { return (other - base) / distance >= 0; };
  const bool one_sided = distance != 0 && std::ranges::all_of(replicates, same_side);
  const double radius = student_score(replicates.size()) * jackknife_error(replicates);
  if (!std::isfinite(radius) || !std::isfinite(value)) {
    interval.support = Support::Few;
    return interval;
  }
  interval.low = value - radius;
  interval.high = value + radius;
  if (one_sided) {
    interval.low = value + (distance * std::expm1(-radius / distance));
    interval.high = value + (distance * std::expm1(radius / distance));
  }
  interval.replicates = std::move(replicates);
  return interval;
}

ConfidenceInterval interval_of(const Sample& sample, const Statistic& statistic, double base) {
  const std::size_t outputs = sample.whole.outputs.size();
  std::vector<double> means(outputs);
  std::vector<double> replicates;
  for (const Batch& batch : sample.batches) {
    for (std::size_t i = 0; i < outputs; ++i) {
      means[i] = (sample.whole.outputs[i].sum - batch.outputs[i].sum) /
                 static_cast<double>(sample.whole.runs - batch.runs);
    }
    replicates.push_back(statistic(means));
  }
  for (std::size_t i = 0; i < outputs; ++i) means[i] = sample.mean(i);
  return jackknifed(statistic(means), std::move(replicates), base);
}

ConfidenceInterval interval_of_mean(const Sample& sample, std::size_t output, double unit,
                                    bool never_negative) {
  const Tally& seen = sample.whole.outputs[output];
  const std::uint64_t usual = std::max(seen.at_least, seen.at_most);
  const std::uint64_t unusual = sample.whole.runs - std::min(usual, sample.whole.runs);
  if (std::isinf(seen.sum)) return exact_interval(seen.sum);
  if (unusual == 0) {
    const double radius = std::max(unit, std::abs(seen.most)) * unseen_share(sample);
    const double low = never_negative ? std::max(0.0, seen.most - radius) : seen.most - radius;
    return {seen.most, low, seen.most + radius, {}, Support::None};
  }
  double base = seen.least >= 0 || seen.most <= 0 ? 0 : sample.mean(output);
  if (usual > unusual) base = seen.at_least >= seen.at_most ? seen.least : seen.most;
  ConfidenceInterval interval =
      jackknifed(sample.mean(output), replicates_of_mean(sample, output), base);
  const Tail upper = tail_of(sample, output, true);
  const Tail lower = tail_of(sample, output, false);
  // Where one run carries much of the spread, the true mean may well be that of the others.
  if (!interval.replicates.empty()) {
    const double error = jackknife_error(interval.replicates);
    const double lucky = error * static_cast<double>(sample.whole.runs) / 2;
    if (seen.most - interval.value > lucky)
      interval.low =
          std::min(interval.low, std::max(seen.least, interval.value - (kNormalScore * error)));
    if (interval.value - seen.least > lucky)
      interval.high =
          std::max(interval.high, std::min(seen.most, interval.value + (kNormalScore * error)));
  }
  interval.high += upper.unseen;
  interval.low -= lower.unseen;
  // The jackknife would forget a tail that matters.
  if (upper.unseen + lower.unseen > 0.1 * (interval.high - interval.low))
    interval.replicates.clear();
  if (never_negative) interval.low = std::max(interval.low, 0.0);
  if (unusual < kFewRuns) interval.replicates.clear();
  if (unusual < kVeryFewRuns) interval.support = Support::Few;
  return interval;
}

bool has_heavy_tail(const Sample& sample, std::size_t output) {
  return std::max(tail_of(sample, output, true).index, tail_of(sample, output, false).index) >
         kHeaviestTail;
}

// Clopper–Pearson for few events, and Wilson otherwise.
ConfidenceInterval interval_of_proportion(const Sample& sample, std::size_t output) {
  const auto runs = static_cast<double>(sample.whole.runs);
  const double hits = sample.whole.outputs[output].sum;
  const double share = hits / runs;
  ConfidenceInterval interval{share, 0, 1};
  if (std::min(hits, runs - hits) < kFewRuns) {
    if (hits > 0) interval.low = boost::math::ibeta_inv(hits, runs - hits + 1, kTail, InDoubles());
    if (hits < runs)
      interval.high = boost::math::ibeta_inv(hits + 1, runs - hits, 1 - kTail, InDoubles());
    if (hits == 0 || hits == runs) interval.support = Support::None;
    return interval;
  }
  const double pull = kNormalScore * kNormalScore / runs;
  const double radius = std::sqrt(pull * ((share * (1 - share)) + (pull / 4)));
  interval.low = (share + (pull / 2) - radius) / (1 + pull);
  interval.high = (share + (pull / 2) + radius) / (1 + pull);
  interval.replicates = replicates_of_mean(sample, output);
  return interval;
}

// The number of values under the true quantile is binomial.
ConfidenceInterval interval_of_quantile(const Sample& sample, double share_above) {
  const std::vector<double>& values = sample.whole.kept;
  const auto count = static_cast<double>(values.size());
  const double below = (1 - share_above) * count;
  const double radius = kNormalScore * std::sqrt(below * share_above);
  const auto ranked = [&](double rank) {
    if (rank < 1) return 0.0;
    return rank > count ? kInfinity : values[static_cast<std::size_t>(rank) - 1];
  };
  ConfidenceInterval interval{ranked(std::max(1.0, std::ceil(below * (1 - 1e-12)))),
                              ranked(std::floor(below - radius)),
                              ranked(std::ceil(below + radius + 1))};
  if (std::min(below, count - below) < kVeryFewRuns) interval.support = Support::Few;
  return interval;
}

double standard_score(const Sample& sample, std::size_t output) {
  const double mean = std::abs(sample.mean(output));
  return mean == 0 ? 0 : mean / jackknife_error(replicates_of_mean(sample, output));
}

ConfidenceInterval within(ConfidenceInterval interval, double least, double most) {
  for (double* value : {&interval.value, &interval.low, &interval.high})
    *value = std::clamp(*value, least, most);
  return interval;
}

ConfidenceInterval scaled(ConfidenceInterval interval, double factor, double offset) {
  for (double* value : {&interval.value, &interval.low, &interval.high})
    *value = offset + (factor * *value);
  for (double& value : interval.replicates) value = offset + (factor * value);
  if (factor < 0) std::swap(interval.low, interval.high);
  return interval;
}

ConfidenceInterval quotient(const ConfidenceInterval& top, const ConfidenceInterval& bottom) {
  if (top.refusal || bottom.refusal) return top.refusal ? top : bottom;
  ConfidenceInterval interval{top.value / bottom.value, top.low / bottom.high,
                              top.high / bottom.low};
  if (!top.replicates.empty() && top.replicates.size() == bottom.replicates.size()) {
    std::vector<double> replicates = top.replicates;
    for (std::size_t i = 0; i < replicates.size(); ++i) replicates[i] /= bottom.replicates[i];
    interval = jackknifed(interval.value, std::move(replicates));
  }
  interval.support = std::max({interval.support, top.support, bottom.support});
  interval.method = bottom.method;
  return interval;
}

}  // namespace sam::simulation
