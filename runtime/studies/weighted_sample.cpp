#include "runtime/studies/weighted_sample.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "runtime/studies/points.hpp"
#include "runtime/studies/sampling.hpp"
#include "runtime/studies/score_density.hpp"

namespace sam::studies {
namespace {

constexpr std::size_t kPilotRuns = 400;
constexpr std::size_t kMostFittedRuns = 4000;
constexpr int kMostWeightedRounds = 8;
constexpr double kFirstReach = 6;
constexpr double kReachStep = 3;
// Past this score a probability rounds to 1, so an infinite value there may be one of rounding.
constexpr double kRoundedScore = 7.5;
constexpr double kFewestEffectiveRuns = 25;
// Shares of E|f − c|, as are the bounds on what the draws say nothing of.
constexpr double kMostUnknown = 1e-2;
constexpr double kAimedUnknown = 1e-4;
constexpr double kAimedRadius = 2e-3;
constexpr double kWidestPlainRadius = 0.08;
constexpr double kLeastWarnedOf = 1e-7;  // the probability of invalid draws that change no mean

// The draws of one round, and what they gave.
struct WeightedRound {
  double reach = 0;
  std::vector<std::vector<double>> scores;  // [parameter][run]
  std::vector<double> weights;
  std::vector<double> farthest;                // the largest score of each run, in size
  std::vector<bool> invalid;                   // the run makes the model wrong
  std::vector<std::vector<Estimate>> outputs;  // [output][run]
  PointMessages messages;

  [[nodiscard]] std::size_t size() const { return weights.size(); }
};

// What one round says of one output. The sums are over the runs, divided by their number.
struct Tails {
  Estimate mean;
  double deviation = kUndefined;
  std::vector<double> terms;  // (f − c) · weight
  double spread = 0;          // Σ |term|
  double edge = 0;            // its part within 1 of the reach
  double missing = 0;         // a guess at the same for the runs without a value
  double cut = 0;             // and for those that make the model wrong
  double beyond = 0;          // its part outside the plain sample's range
  double noise = 0;           // of the values' own errors
  double effective_runs = 0;
  bool infinite = false;
  bool never_negative = true;

  // What lies past the reach is taken to be under twice what lies just before it.
  [[nodiscard]] double unknown() const { return (2 * edge) + missing; }
  [[nodiscard]] bool is_cut() const { return cut > kAimedUnknown * spread; }
  [[nodiscard]] bool runs_off() const { return edge > kMostUnknown * spread; }
  [[nodiscard]] bool is_light(const PlainMean& plain) const {
    if (infinite || runs_off()) return false;
    if (spread <= noise) return true;
    // A wide interval is itself a sign of a tail that the plain sample has barely met.
    return beyond + unknown() <= std::min(plain.mean.error / 2, kMostUnknown * spread) &&
           plain.mean.error - (2 * noise) <= kWidestPlainRadius * spread;
  }
  [[nodiscard]] std::string_view fault() const {
    if (infinite) return "it is infinite at some unlikely values of the parameters";
    if (runs_off()) return "its tail falls so slowly that the mean may be infinite";
    if (missing > kMostUnknown * spread) return "it rests on unlikely draws that have no value";
    if (effective_runs < kFewestEffectiveRuns) {
      return "a few of the draws carry nearly all of it";
    }
    return {};
  }
};

class WeightedSampler {
 public:
  WeightedSampler(const Study& study, const UncertaintyOptions& options,
                  const std::vector<PlainMean>& plain)
      : study_(study), options_(options), plain_(plain), dimensions_(options.parameters.size()) {}

  WeightedSample run(std::size_t runs) {
    const std::size_t most = kMaxPointValues / std::max<std::size_t>(plain_.size(), 1);
    const auto in_slices = [&](std::size_t count) {
      return std::max<std::size_t>(1, std::min(count, most) / kSlices) * kSlices;
    };
    const int pilots = dimensions_ == 1 ? 1 : 3;
    const double even_share = 1 / static_cast<double>(dimensions_);
    double reach = first_reach();
    std::vector<ScoreDensity> densities(dimensions_, {reach, even_share});
    WeightedSample found;
    for (int number = 0;; ++number) {
      const bool full = number >= pilots;
      // Only the last round counts, since the others have chosen its density.
      const WeightedRound round =
          solve(densities, reach, in_slices(std::max(kPilotRuns, full ? runs : 0)), number);
      found.runs += round.size();
      known_.clear();
      std::vector<Tails> tails;
      tails.reserve(plain_.size());
      for (std::size_t i = 0; i < plain_.size(); ++i) tails.push_back(tails_of(round, i));
      bool further = false;
      bool settled = true;
      for (std::size_t i = 0; i < tails.size(); ++i) {
        further = further || (reach < kFarthestScore && needs_more_reach(tails[i], plain_[i]));
        settled = settled && is_settled(tails[i], plain_[i], full);
      }
      if ((settled && !further) || number + 1 == kMostWeightedRounds) {
        conclude(round, tails, found);
        return found;
      }
      if (further) reach = std::min(kFarthestScore, reach + kReachStep);
      const std::vector<double> masses = masses_of(round, tails);
      for (std::size_t k = 0; k < dimensions_; ++k) {
        densities[k] = {reach,
                        dimensions_ == 1 && (further || settled || !full) ? 1 : even_share / 3,
                        std::span(round.scores[k]).first(masses.size()), masses};
      }
    }
  }

 private:
  // Far enough that what is left out could not change a probability, even if it were 1 there.
  [[nodiscard]] double first_reach() const {
    double reach = kFirstReach;
    for (const PlainMean& plain : plain_) {
      const double small = std::min(plain.mean.value, 1 - plain.mean.value);
      if (!plain.probability || !(small > kSmallestAccurate) || study_.options().simulation)
        continue;
      reach = std::max(reach, std::sqrt(-2 * std::log(kMostUnknown * small)));
    }
    return std::min(reach, kFarthestScore);
  }

  [[nodiscard]] WeightedRound solve(const std::vector<ScoreDensity>& densities, double reach,
                                    std::size_t runs, int number) const {
    WeightedRound round{reach, {}, std::vector<double>(runs, 1), std::vector<double>(runs)};
    for (std::size_t k = 0; k < dimensions_; ++k) {
      const std::size_t column = (static_cast<std::size_t>(number + 1) * dimensions_) + k;
      std::vector<double>& scores =
          round.scores.emplace_back(shifted_grid_column(runs, options_.seed, column));
      for (std::size_t run = 0; run < runs; ++run) {
        const auto [score, weight] = densities[k].quantile(scores[run]);
        scores[run] = score;
        round.weights[run] *= weight;
        round.farthest[run] = std::max(round.farthest[run], std::abs(score));
      }
    }
    const auto variant = [&](std::size_t run) {
      Variant settings;
      for (std::size_t k = 0; k < dimensions_; ++k) {
        const auto& [name, distribution, whole] = options_.parameters[k];
        settings.push_back(study_.set(name, distribution.at_score(round.scores[k][run], whole)));
      }
      return settings;
    };
    const Points points(study_, runs, variant, "weighted runs");
    if (points.interrupted()) throw parallel::Cancelled{};
    round.outputs.resize(plain_.size());
    for (std::size_t run = 0; run < runs; ++run) {
      const Point point = points.at(run).value();
      round.invalid.push_back(!point.errors.empty());
      auto output = round.outputs.begin();
      for (const MeasureResult& measure : point.results.measures) {
        for (const Value& value : measure.values) (output++)->push_back(estimate_of(value));
      }
    }
    round.messages = points.messages(
        [&](std::size_t run) { return fmt::format("in the run with {}", describe(variant(run))); });
    return round;
  }

  // For each run without a value, the nearest with one. Most outputs lack the same runs.
  const std::vector<std::size_t>& stand_ins(const WeightedRound& round, std::vector<bool> known) {
    if (known == known_) return stand_ins_;
    known_ = std::move(known);
    stand_ins_.assign(round.size(), 0);
    for (std::size_t run = 0; run < round.size(); ++run) {
      double nearest = kInfinity;
      for (std::size_t other = 0; !known_[run] && other < std::min(round.size(), kMostFittedRuns);
           ++other) {
        double distance = known_[other] ? 0 : kInfinity;
        for (const auto& scores : round.scores)
          distance += std::pow(scores[run] - scores[other], 2);
        if (distance < nearest) stand_ins_[run] = other;
        nearest = std::min(nearest, distance);
      }
    }
    return stand_ins_;
  }

  Tails tails_of(const WeightedRound& round, std::size_t output) {
    const PlainMean& plain = plain_[output];
    Tails tails;
    if (!std::isfinite(plain.mean.value)) return tails;
    const std::vector<Estimate>& values = round.outputs[output];
    const auto count = static_cast<double>(round.size());
    std::vector<bool> known(round.size());
    tails.terms.resize(round.size());
    for (std::size_t run = 0; run < round.size(); ++run) {
      const auto [value, error, method] = values[run];
      known[run] = std::isfinite(value) && std::isfinite(error);
      if (std::isinf(value) && round.farthest[run] < kRoundedScore) tails.infinite = true;
      if (!known[run]) continue;
      const double weight = round.weights[run] / count;
      const double size = weight * std::abs(value - plain.median);
      tails.terms[run] = round.weights[run] * (value - plain.median);
      tails.spread += size;
      tails.edge += round.farthest[run] > round.reach - 1 ? size : 0;
      tails.beyond += weight * std::abs(value - std::clamp(value, plain.least, plain.most));
      tails.never_negative = tails.never_negative && value >= 0;
      tails.noise += weight * error;
    }
    const std::vector<std::size_t>& nearest = stand_ins(round, known);
    double squares = 0;
    for (std::size_t run = 0; run < round.size(); ++run) {
      if (!known[run]) {
        (round.invalid[run] ? tails.cut : tails.missing) +=
            std::abs(tails.terms[nearest[run]]) / count;
      }
      squares += std::pow(tails.terms[run] / count / tails.spread, 2);
    }
    // A spread within the values' own errors has no shape to miss.
    tails.effective_runs = tails.spread <= tails.noise ? count : 1 / squares;
    std::vector<std::size_t> runs(round.size());
    std::iota(runs.begin(), runs.end(), 0);
    const double mean =
        plain.median + (std::accumulate(tails.terms.begin(), tails.terms.end(), 0.0) / count);
    tails.mean = {mean, half_width(tails.terms, runs) + tails.noise + tails.unknown() +
                            (count * kEpsilon * tails.spread) + (kEpsilon * std::abs(mean))};
    tails.deviation = deviation_of(round, values, tails);
    return tails;
  }

  static double deviation_of(const WeightedRound& round, const std::vector<Estimate>& values,
                             const Tails& tails) {
    double sum = 0;
    double edge = 0;
    double largest = 0;
    for (std::size_t run = 0; run < round.size(); ++run) {
      if (!std::isfinite(values[run].value) || tails.spread == 0) continue;
      const double term =
          round.weights[run] * std::pow((values[run].value - tails.mean.value) / tails.spread, 2);
      sum += term;
      edge += round.farthest[run] > round.reach - 1 ? term : 0;
      largest = std::max(largest, term);
    }
    if (edge > 0.05 * sum || largest > 0.25 * sum) return kUndefined;
    return tails.spread * std::sqrt(sum / static_cast<double>(round.size()));
  }

  [[nodiscard]] bool needs_more_reach(const Tails& tails, const PlainMean& plain) const {
    if (tails.terms.empty() || tails.infinite || tails.is_light(plain)) return false;
    return tails.edge > std::min(kAimedUnknown, options_.tolerance.value_or(1) / 10) * tails.spread;
  }

  [[nodiscard]] bool is_settled(const Tails& tails, const PlainMean& plain, bool full) const {
    if (tails.terms.empty() || tails.infinite || tails.is_light(plain)) return true;
    if (!tails.fault().empty()) return full && tails.effective_runs >= kFewestEffectiveRuns;
    return full || tails.mean.error <=
                       std::min(kAimedRadius * tails.spread,
                                options_.tolerance.value_or(1) * std::abs(tails.mean.value));
  }

  // Each output that needs the weights has an equal say. No run counts for more than √n others,
  // which keeps one lucky draw from deciding the fit.
  [[nodiscard]] std::vector<double> masses_of(const WeightedRound& round,
                                              const std::vector<Tails>& tails) const {
    std::vector<double> masses(std::min(round.size(), kMostFittedRuns));
    for (std::size_t i = 0; i < tails.size(); ++i) {
      if (tails[i].spread == 0 || tails[i].is_light(plain_[i])) continue;
      for (std::size_t run = 0; run < masses.size(); ++run) {
        masses[run] += std::min(std::abs(tails[i].terms[run]) / tails[i].spread,
                                std::sqrt(static_cast<double>(round.size())));
      }
    }
    const double total = std::accumulate(masses.begin(), masses.end(), 0.0);
    if (total == 0) return {};
    for (double& mass : masses) mass /= total;
    return masses;
  }

  void conclude(const WeightedRound& round, const std::vector<Tails>& all,
                WeightedSample& found) const {
    for (std::size_t i = 0; i < all.size(); ++i) {
      const Tails& tails = all[i];
      CheckedMean& checked = found.means.emplace_back(CheckedMean{plain_[i].mean});
      if (tails.terms.empty()) continue;
      checked.never_negative = tails.never_negative && plain_[i].least >= 0;
      const bool closer =
          tails.fault().empty() && tails.beyond > 0 && tails.mean.error < checked.mean.error;
      if (tails.is_light(plain_[i]) && !closer) {
        checked.mean.error +=
            tails.beyond > 0 || tails.missing > 0 ? tails.beyond + tails.unknown() : 0;
        continue;
      }
      checked.weighted = true;
      checked.cause = tails.fault();
      checked.mean = checked.cause.empty() ? tails.mean : Estimate{};
      checked.deviation = checked.cause.empty() ? tails.deviation : kUndefined;
      if (tails.missing > kMostUnknown * tails.spread) found.refusals = round.messages.refusals;
    }
    if (round.messages.errors.empty()) return;
    double probability = 0;
    for (std::size_t run = 0; run < round.size(); ++run) {
      probability +=
          round.invalid[run] ? round.weights[run] / static_cast<double>(round.size()) : 0;
    }
    const Diagnostic& why = round.messages.errors.front();
    if (probability < kLeastWarnedOf && !std::ranges::any_of(all, &Tails::is_cut)) return;
    found.warnings.push_back(warning(
        why.span,
        fmt::format("the means leave out draws of a probability near {:.0e}, which make the model "
                    "wrong: {}",
                    probability, why.message),
        "cut the distribution off with min and max, as in normal(0.99, 0.01, max: 1)"));
  }

  const Study& study_;
  const UncertaintyOptions& options_;
  const std::vector<PlainMean>& plain_;
  std::size_t dimensions_;
  std::vector<bool> known_;
  std::vector<std::size_t> stand_ins_;
};

}  // namespace

WeightedSample weighted_sample(const Study& study, const UncertaintyOptions& options,
                               std::size_t runs, const std::vector<PlainMean>& plain) {
  return WeightedSampler(study, options, plain).run(runs);
}

}  // namespace sam::studies
