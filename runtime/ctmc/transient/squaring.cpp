#include "runtime/ctmc/transient/squaring.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "grammar/diagnostic.hpp"
#include "runtime/ctmc/product.hpp"
#include "runtime/ctmc/transient/dense.hpp"

namespace sam::ctmc::transient {
namespace {

constexpr std::size_t kMostStatesKept = 400;
constexpr std::size_t kMostStatesInLongDoubles = 600;

// A sum that misses 1 by a rounding error would miss it by twice that after each squaring. Scaled
// back, that error is only a relative change in the rates, which does not grow.
template <class Real>
void normalise_row(std::span<Real> row) {
  long double sum = 0;
  for (const Real entry : row) sum += entry;
  const auto total = static_cast<Real>(sum);
  for (Real& entry : row) entry = entry < Real(kNegligible) / 1e10 ? 0 : entry / total;
}

}  // namespace

// Rung k is for a time of base 2^k. A time is a sum of rungs, and a rest shorter than the base.
template <class Real>
class Squaring::Ladder {
 public:
  Ladder(const Chain& chain, const Channels& channels, bool keep)
      : chain_(chain), channels_(channels), integrated_(channels.integrated()), keep_(keep) {
    const double fastest = std::max(1.05 * std::ranges::max(exit_rates(chain)), 1e-100);
    base_ = std::ldexp(1.0, -std::ilogb(fastest) - 1);
    for (std::size_t i = 0; i < chain.size(); ++i) {
      long double exit = 0;
      for (auto k = chain.row_starts[i]; k < chain.row_starts[i + 1]; ++k) exit += chain.rates[k];
      stay_.push_back(static_cast<Real>(1 - exit * base_));
    }
  }

  [[nodiscard]] Exponential exponential(double t) const {
    const int levels = t > base_ ? std::ilogb(t / base_) + 1 : 0;
    Rung top = first_rung(std::ldexp(t, -levels));
    while (top.level < levels) top = squared(top);
    Exponential result{.error = rounding(levels, -std::ilogb(kSmallestAccurate))};
    for (std::size_t i = 0; i < chain_.size(); ++i) {
      std::ranges::copy(top.matrix[i], std::back_inserter(result.matrix));
    }
    double least = 1;
    for (const double entry : result.matrix) least = entry > 0 ? std::min(least, entry) : least;
    result.error = std::min(result.error, rounding(levels, -std::ilogb(least)));
    return result;
  }

  Table run(const Task& task) {
    std::vector<Point> points;
    points.reserve(task.times.size());
    for (std::size_t time = 0; time < task.times.size(); ++time) {
      points.push_back(within_base({task.start.begin(), task.start.end()},
                                   std::fmod(task.duration(time), base_)));
    }
    Table table;
    for (int level = 0;; ++level) {
      const double length = std::ldexp(base_, level);
      while (task.duration(table.size()) < length) {
        const std::size_t time = table.size();
        if (append_row(task, table, read(points[time], task.duration(time), level))) return table;
      }
      if (task.progress && chain_.size() > kMostStatesKept) {
        task.progress(fmt::format("squaring: t = {:.3g} of {:.3g}", length, task.times.back()));
      }
      for (std::size_t time = table.size(); time < points.size(); ++time) {
        const double count = std::floor(task.duration(time) / length);
        if (std::floor(count / 2) * 2 < count) climb(points[time], rung(level));
      }
    }
  }

 private:
  struct Point {
    std::vector<Real> probabilities;
    std::vector<Real> integrals;  // of the integrated channels
  };

  struct Rung {
    int level;
    Dense<Real> matrix;
    Dense<Real> integrals;
  };

  static constexpr Real kUnit = std::numeric_limits<Real>::epsilon() / 2;

  [[nodiscard]] Real sum(std::size_t channel, const std::vector<Real>& vector) const {
    const auto states = channels_.states(channel);
    const auto weights = channels_.weights(channel);
    long double total = 0;
    for (std::size_t k = 0; k < states.size(); ++k) total += weights[k] * vector[states[k]];
    return static_cast<Real>(total);
  }

  void step(const std::vector<Real>& from, std::vector<Real>& to) const {
    for (std::size_t i = 0; i < from.size(); ++i) to[i] = from[i] * stay_[i];
    for (std::size_t i = 0; i < from.size(); ++i) {
      if (from[i] == 0) continue;
      for (auto k = chain_.row_starts[i]; k < chain_.row_starts[i + 1]; ++k) {
        to[chain_.targets[k]] += from[i] * (chain_.rates[k] * base_);
      }
    }
  }

  // Uniformization, until no term changes any entry, however small the entry is.
  [[nodiscard]] Point within_base(std::vector<Real> iterate, double duration) const {
    const std::size_t size = iterate.size();
    const Real mean = duration / base_;
    std::vector<Real> end(size);
    std::vector<Real> occupancy(size);
    std::vector<Real> total(size);
    std::vector<Real> next(size);
    Real weight = std::exp(-mean);
    for (int k = 1; weight > Real(kNegligible) / 1e10; ++k) {
      bool changed = false;
      for (std::size_t i = 0; i < size; ++i) {
        end[i] += weight * iterate[i];
        occupancy[i] += weight * total[i];
        changed |= weight * iterate[i] > kUnit * end[i] || weight * total[i] > kUnit * occupancy[i];
        total[i] += iterate[i];
      }
      if (!changed) break;
      step(iterate, next);
      iterate.swap(next);
      weight *= mean / k;
    }
    Point point{std::move(end), {}};
    for (const std::size_t c : integrated_) point.integrals.push_back(sum(c, occupancy) * base_);
    return point;
  }

  [[nodiscard]] Rung first_rung(double length) const {
    const std::size_t size = chain_.size();
    Rung first{0, {size, size}, {size, integrated_.size()}};
    for (std::size_t i = 0; i < size; ++i) {
      std::vector<Real> unit(size);
      unit[i] = 1;
      const Point point = within_base(std::move(unit), length);
      std::ranges::copy(point.probabilities, first.matrix[i].begin());
      std::ranges::copy(point.integrals, first.integrals[i].begin());
      normalise_row(first.matrix[i]);
    }
    return first;
  }

  [[nodiscard]] Rung squared(const Rung& last) const {
    Rung next{last.level + 1, {chain_.size(), chain_.size()}, last.integrals};
    add_product(last.matrix, last.matrix, next.matrix);
    add_product(last.matrix, last.integrals, next.integrals);
    for (std::size_t i = 0; i < chain_.size(); ++i) normalise_row(next.matrix[i]);
    return next;
  }

  const Rung& rung(int level) {
    if (rungs_.empty() || rungs_.front().level > level) {
      rungs_.clear();
      rungs_.push_back(first_rung(base_));
    }
    while (rungs_.back().level < level) {
      rungs_.push_back(squared(rungs_.back()));
      if (!keep_) rungs_.pop_front();
    }
    return rungs_[level - rungs_.front().level];
  }

  void climb(Point& point, const Rung& by) {
    add_product(point.probabilities, by.integrals, point.integrals);
    scratch_.assign(chain_.size(), 0);
    add_product(point.probabilities, by.matrix, scratch_);
    point.probabilities.swap(scratch_);
  }

  // Each level changes the rates by a few roundings. A value's sensitivity to that grows with the
  // length of the paths behind it, and with the exponent of a decay; its logarithm covers both.
  [[nodiscard]] double rounding(int levels, double smallness) const {
    const double spread = 4 + std::sqrt(static_cast<double>(chain_.size()));
    return static_cast<double>(kUnit) * (levels + 8) * (spread + smallness / 3) + 2 * kRounding;
  }

  [[nodiscard]] Row read(const Point& point, double duration, int levels) const {
    Row row(channels_.size());
    const double dropped = kNegligible * std::max(1.0, duration / base_);
    std::size_t integral = 0;
    for (std::size_t c = 0; c < row.size(); ++c) {
      const auto value = static_cast<double>(channels_[c].integrated ? point.integrals[integral++]
                                                                     : sum(c, point.probabilities));
      const double ceiling = channels_.ceiling(c, duration);
      const double smallness = value > 0 ? std::max(0, std::ilogb(ceiling) - std::ilogb(value)) : 0;
      row[c] = {value, rounding(levels, smallness) * value + dropped * ceiling, Method::Squaring};
    }
    return row;
  }

  Chain chain_;
  const Channels& channels_;
  std::vector<std::size_t> integrated_;
  bool keep_;
  double base_ = 0;  // a power of 2, so that it scales rates and times exactly
  std::vector<Real> stay_;
  std::deque<Rung> rungs_;
  std::vector<Real> scratch_;
};

Squaring::Squaring(const Chain& chain, const Channels& channels, bool reused)
    : chain_(chain), channels_(channels), reused_(reused) {
  if (chain.size() > kMostStatesToSquare) {
    throw LimitError(fmt::format("squaring takes at most {} states, and this graph has {}",
                                 kMostStatesToSquare, chain.size()),
                     "try ⟦method=auto⟧");
  }
}

Squaring::~Squaring() = default;

template <class Real>
Table Squaring::run_with(std::unique_ptr<Ladder<Real>>& ladder, const Task& task) {
  if (!ladder) {
    ladder = std::make_unique<Ladder<Real>>(chain_, channels_,
                                            reused_ && chain_.size() <= kMostStatesKept);
  }
  return ladder->run(task);
}

Exponential Squaring::exponential(double t) const {
  return Ladder<double>(chain_, channels_, false).exponential(t);
}

Table Squaring::run(const Task& task) {
  const bool affordable = chain_.size() <= kMostStatesInLongDoubles;
  if (affordable && task.tolerance < 1e-14) return run_with(precise_, task);
  Table table = run_with(plain_, task);
  if (!affordable || shortfall(task, table) <= 1) return table;
  return run_with(precise_, task);
}

}  // namespace sam::ctmc::transient
