#include "runtime/studies/score_density.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

namespace sam::studies {
namespace {

constexpr std::size_t kDensityCells = 2048;
constexpr std::size_t kCentres = 31;  // the whole numbers from −15 to 15
constexpr int kFittingSteps = 30;
// The gain in log-likelihood that a fit must bring, and the draws that φ counts for beside it.
constexpr double kLeastGain = 3;
constexpr double kPriorDraws = 3;

using Shares = std::array<double, kCentres>;

double standard_density(double z) {
  return std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
}

Shares densities_at(double z) {
  Shares all = {};
  for (std::size_t k = 0; k < kCentres; ++k) {
    all[k] = standard_density(z + kFarthestScore - static_cast<double>(k));
  }
  return all;
}

double mixed(const Shares& shares, const Shares& densities) {
  return std::inner_product(shares.begin(), shares.end(), densities.begin(), 0.0);
}

Shares fitted_shares(std::span<const double> scores, std::span<const double> masses) {
  Shares plain = {};
  plain[kCentres / 2] = 1;
  if (scores.empty()) return plain;
  std::vector<Shares> densities(scores.size());
  std::ranges::transform(scores, densities.begin(), densities_at);
  Shares shares = {};
  shares.fill(1.0 / kCentres);
  double gain = 0;
  for (int step = 0; step < kFittingSteps; ++step) {
    Shares next = {};
    gain = 0;
    for (std::size_t i = 0; i < scores.size(); ++i) {
      if (masses[i] == 0) continue;
      const double density = mixed(shares, densities[i]) + 1e-300;
      gain += masses[i] * std::log(density / standard_density(scores[i]));
      for (std::size_t k = 0; k < kCentres; ++k) {
        next[k] += masses[i] * shares[k] * densities[i][k] / density;
      }
    }
    shares = next;
  }
  const double effective =
      1 / std::inner_product(masses.begin(), masses.end(), masses.begin(), 0.0);
  if (!(effective * gain > kLeastGain)) return plain;
  for (std::size_t k = 0; k < kCentres; ++k) {
    shares[k] = std::lerp(shares[k], plain[k], kPriorDraws / (effective + kPriorDraws));
  }
  return shares;
}

}  // namespace

ScoreDensity::ScoreDensity(double reach, double even_share, std::span<const double> scores,
                           std::span<const double> masses)
    : reach_(reach), cumulative_(kDensityCells + 1) {
  const Shares shares = fitted_shares(scores, masses);
  for (std::size_t cell = 0; cell < kDensityCells; ++cell) {
    const double z = std::lerp(-reach, reach, (static_cast<double>(cell) + 0.5) / kDensityCells);
    cumulative_[cell + 1] =
        cumulative_[cell] + std::lerp(mixed(shares, densities_at(z)), 1 / (2 * reach), even_share);
  }
  const double total = cumulative_.back();
  for (double& each : cumulative_) each /= total;
}

ScoreDensity::Draw ScoreDensity::quantile(double p) const {
  const auto above = std::upper_bound(cumulative_.begin() + 1, cumulative_.end() - 1, p);
  const double mass = *above - *(above - 1);
  const double width = 2 * reach_ / kDensityCells;
  const double cells = static_cast<double>(above - cumulative_.begin()) - ((*above - p) / mass);
  const double score = (cells * width) - reach_;
  return {score, standard_density(score) * width / mass};
}

}  // namespace sam::studies
