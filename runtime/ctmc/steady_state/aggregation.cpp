#include "runtime/ctmc/steady_state/aggregation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/ctmc/steady_state/anderson.hpp"
#include "runtime/ctmc/steady_state/coarse_correction.hpp"
#include "runtime/ctmc/steady_state/tree_bound.hpp"
#include "runtime/ctmc/steady_state/wide.hpp"

namespace sam::ctmc::steady_state {
namespace {

// Cycles, accelerated in the logarithms of the flows: that keeps them positive, and gives rare
// states the same weight as likely ones.
class Cycles {
 public:
  explicit Cycles(const Part& part)
      : sweeper_(part),
        coarse_(part, sweeper_, {}),
        anderson_(part.size(), kDepth),
        flows_(part.size()) {
    for (State i = 0; i < part.size(); ++i) flows_[i] = 1 / sweeper_.stay(i);
  }

  [[nodiscard]] std::vector<Real> values() const {
    std::vector<Real> values = flows_;
    for (State i = 0; i < values.size(); ++i) values[i] *= sweeper_.stay(i);
    return values;
  }

  // Returns the largest relative change.
  double advance() {
    constexpr double kSettled = 0.3;
    if (change_ > kSettled && !grouped_) {
      restart();
    } else {
      grouped_ = true;
      accelerate();
    }
    std::vector<Real> ratios = flows_;
    smooth();
    coarse_.scale_flows(flows_);
    smooth();
    Real mean = 0;
    for (std::size_t i = 0; i < ratios.size(); ++i) {
      ratios[i] = logarithm(flows_[i] / ratios[i]);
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
    coarse_.hierarchy().forget_aggregates();
    anderson_.forget();
  }

  // Sweeps that only pass flows round a cycle can undo the coarse correction, and come to rest on a
  // wrong solution. Half steps cure that. Returns false if the cycles were damped already.
  bool start_damping() {
    if (std::exchange(damped_, true)) return false;
    coarse_.hierarchy().damp();
    grouped_ = false;
    change_ = kUnbounded;
    return true;
  }

 private:
  static constexpr std::size_t kDepth = 8;

  static Real logarithm(Real ratio) {
    return std::abs(ratio - 1) < 0.5 ? std::log1p(static_cast<double>(ratio - 1)) : std::log(ratio);
  }

  // Makes a sweep, and scales the flows so that the largest is 1 and the others are in range.
  void smooth() {
    constexpr Real kLeastFlow = 1 / power_of_two(std::numeric_limits<Real>::max_exponent / 8 * 7);
    std::vector<Real> from_earlier(flows_.size());
    std::vector<Real> from_later(flows_.size());
    sweeper_.find_from_later(flows_, from_later);
    sweeper_.sweep(from_later, from_earlier, from_later);
    for (std::size_t i = 0; i < flows_.size(); ++i) {
      flows_[i] = from_earlier[i] + from_later[i] + (damped_ ? flows_[i] : 0);
    }
    const Real factor = 1 / std::ranges::max(flows_);
    for (Real& flow : flows_) flow = std::max(flow * factor, kLeastFlow);
  }

  void accelerate() {
    constexpr float kLargestCorrection = 2;
    const std::span<float> correction = anderson_.correction();
    for (std::size_t i = 0; i < flows_.size(); ++i) {
      correction[i] = std::clamp(correction[i], -kLargestCorrection, kLargestCorrection);
      flows_[i] += flows_[i] * std::expm1(static_cast<double>(correction[i]));
    }
  }

  Sweeper<Real> sweeper_;
  CoarseCorrection<Real> coarse_;
  Anderson anderson_;
  std::vector<Real> flows_;
  double change_ = kUnbounded;
  bool grouped_ = false;
  bool damped_ = false;
};

}  // namespace

Shares solve_by_aggregation(const Part& part, const Options& options) {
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
      std::vector<Real> values = cycles.values();
      const TreeBound bound = tree_bound(part, values);
      if (best.values.empty() || bound.error <= best.error) {
        best.values = std::move(values);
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
