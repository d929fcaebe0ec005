// The density from which one parameter's normal score z is drawn in importance sampling:
//   q(z) = α / (2·reach) + (1 − α) Σ πₖ φ(z − cₖ),  for |z| ≤ reach.
// The even part finds what lies far out, and bounds the weight φ(z) / q(z). The shares π are fitted
// to weighted draws by expectation–maximization (Cappé et al., Adaptive importance sampling in
// general mixture classes, Statistics and Computing 18, 2008).
#pragma once

#include <span>
#include <vector>

namespace sam::studies {

// Scores further out have a probability under 1e-50.
inline constexpr double kFarthestScore = 15;

class ScoreDensity {
 public:
  struct Draw {
    double score = 0;
    double weight = 0;
  };

  // Without draws, or if they give no clear reason to move, the mixture is φ itself. The masses add
  // up to 1, and tell how much each draw matters.
  ScoreDensity(double reach, double even_share, std::span<const double> scores = {},
               std::span<const double> masses = {});

  // The score that is not exceeded with the probability p.
  [[nodiscard]] Draw quantile(double p) const;

 private:
  double reach_;
  std::vector<double> cumulative_;  // at the edges of narrow cells, in each of which q is constant
};

}  // namespace sam::studies
