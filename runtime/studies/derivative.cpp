// An estimate's error is its distance from the two that it came from, plus what the function's own
// errors can add. The two sides are also followed apart, since a central difference hides a kink.
#include "runtime/studies/derivative.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

namespace sam::studies {
namespace {

constexpr std::size_t kHighestOrder = 7;
// Steps are |x| / 2^level. The last is far above the 1e-12 within which two instants are one.
constexpr int kLastLevel = 36;
constexpr int kLastLevelAtZero = 120;
// A side that has no values this near stays out: the slack that lets probabilities add up to
// 1 + 1e-9 would give it some, of no meaning.
constexpr int kEdgeLevel = 14;
constexpr int kSlackLevel = 26;

class Extrapolation {
 public:
  // `ratio` is by how much the leading error falls as the step is halved.
  explicit Extrapolation(double ratio) : ratio_(ratio) {}

  void add(Estimate difference) {
    if (!std::isfinite(difference.value)) {
      row_.clear();
      return;
    }
    std::vector<Estimate> row = {difference};
    double factor = ratio_;
    Estimate found{NAN, kInfinity};
    for (std::size_t order = 0; order < std::min(row_.size(), kHighestOrder); ++order) {
      const Estimate finer = row.back();
      const Estimate coarser = row_[order];
      const Estimate next{finer.value + ((finer.value - coarser.value) / (factor - 1)),
                          ((factor * finer.error) + coarser.error) / (factor - 1)};
      const double error = next.error + std::abs(next.value - coarser.value);
      if (error < found.error) found = {next.value, error};
      row.push_back(next);
      factor *= ratio_;
    }
    row_ = std::move(row);
    // Shorter steps see what longer ones stepped over, so they win any dispute.
    if (found.error < best.error || std::abs(found.value - best.value) > found.error + best.error) {
      best = found;
    }
  }

  void forget() {
    row_.clear();
    best = {NAN, kInfinity};
  }

  [[nodiscard]] bool started() const { return !row_.empty(); }
  [[nodiscard]] bool found() const { return best.error < kInfinity; }
  // Close enough, or the next step's noise would be greater than the error now.
  [[nodiscard]] bool settled(double goal) const {
    return found() && started() &&
           (best.error <= goal * std::abs(best.value) || best.error <= 8 * row_.front().error);
  }
  [[nodiscard]] double last() const { return row_.front().value; }

  Estimate best{NAN, kInfinity};

 private:
  double ratio_;
  std::vector<Estimate> row_;
};

class Differences {
 public:
  Differences(const NoisyFunction& function, double x, double goal)
      : function_(function),
        x_(x),
        goal_(goal),
        centre_(at(x)),
        last_level_(x == 0 ? kLastLevelAtZero : kLastLevel) {}

  Derivative find() {
    if (!std::isfinite(centre_.value)) return {};
    const bool precise = centre_.error <= 1e-13 * std::abs(centre_.value);
    for (int level = precise ? 5 : 2; level <= last_level_; ++level) {
      std::array<Estimate, 2> now = {};
      for (std::size_t side = 0; side < 2; ++side) {
        if (level > kEdgeLevel && !sides_[side].started() && sides_[1 - side].started())
          closed_[side] = true;
        if (!closed_[side]) now[side] = difference(side == 0 ? -step(level) : step(level));
      }
      for (std::size_t side = 0; side < 2; ++side) {
        if (!sides_[side].started() || !keeps_growing(sides_[side].last(), now[side])) continue;
        if (jumps(side, level, now[side])) return {{}, Derivative::Kind::Jump};
      }
      sides_[0].add(now[0]);
      sides_[1].add(now[1]);
      if (level >= kSlackLevel && !sides_[0].started() && !sides_[1].started()) return {};
      if (!closed_[0] && !closed_[1]) central_.add(between(x_ - step(level), x_ + step(level)));
      if (!settled(level)) continue;
      if (holds_at_short_steps(level)) break;
      for (Extrapolation& side : sides_) side.forget();
      central_.forget();
      level += 2;
    }
    return conclusion();
  }

  // From the side away from 0, with steps of up to 2^-level times x.
  [[nodiscard]] Estimate with_long_steps(int level) const {
    Extrapolation side(2);
    for (; level < 2 && !side.settled(goal_); ++level) {
      side.add(difference(std::copysign(step(level), x_)));
      if (!side.started()) break;
    }
    return side.best;
  }

 private:
  [[nodiscard]] Estimate at(double x) const {
    const Estimate sample = function_(x);
    return {sample.value, sample.error + (kEpsilon * std::abs(sample.value))};
  }
  [[nodiscard]] double step(int level) const {
    return std::ldexp(x_ == 0 ? 1 : std::abs(x_), -level);
  }
  [[nodiscard]] Estimate between(double from, double to) const {
    const Estimate a = at(from);
    const Estimate b = at(to);
    return {(b.value - a.value) / (to - from), (a.error + b.error) / std::abs(to - from)};
  }
  [[nodiscard]] Estimate difference(double step) const { return between(x_, x_ + step); }

  static bool keeps_growing(double before, Estimate now) {
    return std::abs(now.value) > 1.9 * std::abs(before) && std::abs(now.value) > 10 * now.error;
  }

  [[nodiscard]] bool jumps(std::size_t side, int level, Estimate now) const {
    const double shortest = step(last_level_);
    const Estimate near = difference(side == 0 ? -shortest : shortest);
    return std::abs(near.value) > 10 * near.error &&
           std::abs(near.value) * shortest > 0.25 * std::abs(now.value) * step(level);
  }

  // A side without values may yet have some nearer to x.
  [[nodiscard]] bool settled(int level) const {
    const bool both = sides_[0].started() && sides_[1].started();
    if (both) {
      return central_.settled(goal_) && sides_[0].settled(10 * goal_) &&
             sides_[1].settled(10 * goal_);
    }
    return level < last_level_ && (sides_[0].settled(goal_) || sides_[1].settled(goal_));
  }

  // Steps that are long beside some scale of a stiff model can agree on a wrong slope. So it is
  // compared with a plain difference at about the shortest step that the errors allow.
  [[nodiscard]] bool holds_at_short_steps(int level) const {
    for (std::size_t side = 0; side < 2; ++side) {
      const Extrapolation& found = sides_[side];
      if (!found.started() || !found.found()) continue;
      const double allowed = 10 * goal_ * std::abs(found.best.value);
      int shorter = ((level / 8) + 1) * 8;
      while (shorter + 8 <= last_level_ && centre_.error < allowed * step(shorter + 8))
        shorter += 8;
      shorter = std::min(shorter, last_level_);
      const Estimate near = difference(side == 0 ? -step(shorter) : step(shorter));
      const double bend =
          std::ldexp(std::abs(found.last() - found.best.value), level - shorter + 2);
      if (std::abs(near.value - found.best.value) >
          near.error + found.best.error + bend + allowed) {
        return false;
      }
    }
    return true;
  }

  [[nodiscard]] Derivative conclusion() const {
    const Estimate left = sides_[0].best;
    const Estimate right = sides_[1].best;
    const double gap = std::abs(left.value - right.value);
    if (gap > (4 * (left.error + right.error)) + (10 * goal_ * std::abs(left.value))) {
      return {{}, Derivative::Kind::Kink, left.value, right.value};
    }
    const Estimate best = std::ranges::min({central_.best, left, right}, {}, &Estimate::error);
    if (std::isnan(best.value)) return {};
    return {best, Derivative::Kind::Smooth};
  }

  const NoisyFunction& function_;
  double x_;
  double goal_;
  Estimate centre_;
  int last_level_;
  std::array<Extrapolation, 2> sides_ = {Extrapolation(2), Extrapolation(2)};
  std::array<bool, 2> closed_ = {};
  Extrapolation central_{4};
};

}  // namespace

// A fourth difference over short steps leaves nothing of a smooth function but its noise, which it
// magnifies by about 8 (Moré and Wild).
double noise_near(const NoisyFunction& function, double x) {
  for (const double direction : {1, -1}) {
    std::array<double, 8> values = {};
    for (std::size_t k = 0; k < values.size(); ++k) {
      values[k] =
          function(x + std::ldexp(direction * (x == 0 ? 1 : x) * static_cast<double>(k), -22))
              .value;
    }
    if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) continue;
    for (int order = 0; order < 4; ++order)
      std::adjacent_difference(values.begin(), values.end(), values.begin());
    return std::abs(*std::max_element(values.begin() + 4, values.end(), [](double a, double b) {
      return std::abs(a) < std::abs(b);
    }));
  }
  return kInfinity;
}

Derivative differentiate(const NoisyFunction& function, double x, double goal, bool far_steps) {
  Differences differences(function, x, goal);
  Derivative slope = differences.find();
  if (!far_steps || slope.kind != Derivative::Kind::Smooth) return slope;
  for (const int level : {-4, -14}) {
    if (slope.error <= 10 * goal * std::abs(slope.value)) break;
    const Estimate far = differences.with_long_steps(level);
    if (far.error < slope.error && std::abs(far.value - slope.value) <= slope.error) {
      slope = {far, slope.kind};
    }
  }
  return slope;
}

}  // namespace sam::studies
