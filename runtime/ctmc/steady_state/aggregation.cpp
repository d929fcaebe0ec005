#include "runtime/ctmc/steady_state/multilevel.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "runtime/ctmc/steady_state/aggregation.hpp"
#include "runtime/ctmc/steady_state/anderson.hpp"
#include "runtime/ctmc/steady_state/tree_bound.hpp"

namespace sam::ctmc::steady_state {
namespace {

// Cycles, accelerated in the logarithms of the values: that keeps them positive, and gives rare
// states the same weight as likely ones.
class Cycles {
 public:
  explicit Cycles(const Part& part)
      : hierarchy_(part), anderson_(part.size(), kDepth), values_(part.size(), 1) {}

  [[nodiscard]] const std::vector<Real>& values() const { return values_; }

  // Returns the largest relative change.
  double advance() {
    constexpr double kSettled = 0.3;
    if (change_ > kSettled && !grouped_) {
      restart();
    } else {
      grouped_ = true;
      accelerate();
    }
    std::vector<Real> ratios = values_;
    hierarchy_.cycle(values_);
    Real mean = 0;
    for (std::size_t i = 0; i < ratios.size(); ++i) {
      ratios[i] = logarithm(values_[i] / ratios[i]);
      mean += ratios[i] / ratios.size();
    }
    const std::span<float> step = anderson_.step();
    change_ = 0;
    for (std::size_t i = 0; i < ratios.size(); ++i) {
      step[i] = static_cast<float>(ratios[i] - mean);
      change_ = std::max<double>(change_, std::abs(step[i]));
    }
    return std::isfinite(mean) ? change_ : kUnbounded;
  }

  void restart() {
    hierarchy_.regroup();
    anderson_.forget();
  }

  // Returns false if the cycles were damped already.
  bool start_damping() {
    if (std::exchange(damped_, true)) return false;
    hierarchy_.damp();
    grouped_ = false;
    change_ = kUnbounded;
    return true;
  }

 private:
  static constexpr std::size_t kDepth = 8;

  static Real logarithm(Real ratio) {
    return std::abs(ratio - 1) < 0.5 ? std::log1p(static_cast<double>(ratio - 1)) : std::log(ratio);
  }

  void accelerate() {
    constexpr float kLargestCorrection = 2;
    const std::span<float> correction = anderson_.correction();
    for (std::size_t i = 0; i < values_.size(); ++i) {
      correction[i] = std::clamp(correction[i], -kLargestCorrection, kLargestCorrection);
      values_[i] += values_[i] * std::expm1(static_cast<double>(correction[i]));
    }
  }

  Hierarchy hierarchy_;
  Anderson anderson_;
  std::vector<Real> values_;
  double change_ = kUnbounded;
  bool grouped_ = false;
  bool damped_ = false;
};

}  // namespace

Shares solve_multilevel(const Part& part, const Options& options) {
  constexpr int kPatience = 30;  // cycles in which the change must halve
  constexpr int kRestarts = 6;
  constexpr double kOnlyRounding = 64 * kRealRoundoff;
  Cycles cycles(part);
  Shares best{{}, kUnbounded, 0, Method::Aggregation};
  double bound_at = options.tolerance / part.size();
  double least_change = kUnbounded;
  for (int count = 1, idle = 0, restarts = 0;; ++count) {
    const double change = cycles.advance();
    if (options.progress) {
      options.progress(fmt::format("aggregating: cycle {}, change {:.0e}", count, change));
    }
    idle = change < least_change / 2 ? 0 : idle + 1;
    if (idle == 0) least_change = change;
    const bool last = change <= kOnlyRounding || change == kUnbounded ||
                      (idle >= kPatience && restarts == kRestarts);
    if (last || change <= bound_at || idle >= kPatience) {
      const TreeBound bound = tree_bound(part, cycles.values());
      if (best.values.empty() || bound.error <= best.error) {
        best.values = cycles.values();
        best.error = bound.error;
      }
      if (bound.error <= std::max(options.tolerance, 4 * bound.rounding)) break;
      if (last) {
        if (change == kUnbounded || !cycles.start_damping()) break;
        bound_at = options.tolerance / part.size();
        least_change = kUnbounded;
        idle = 0;
        continue;
      }
      bound_at = change * std::max(1e-4, options.tolerance / bound.error / 4);
    }
    if (idle >= kPatience) {
      cycles.restart();
      ++restarts;
      idle = 0;
    }
  }
  scale_shares(part, best.values);
  best.error += (part.size() + 2) * kRealRoundoff;
  return best;
}

}  // namespace sam::ctmc::steady_state
