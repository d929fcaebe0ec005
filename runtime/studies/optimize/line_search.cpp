// One real variable: a scan of the range, then Brent's method in the best brackets, and root finding
// where a constraint or the target is crossed.
#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>

#include "runtime/studies/optimize/problem.hpp"

namespace sam::studies {
namespace {

constexpr int kEvenCells = 16;
constexpr std::size_t kMostBrackets = 4;
constexpr double kNearestToZero = 1e-12;  // as a share of the range

class LineSearch {
 public:
  LineSearch(const Problem& problem, DesignPoint start, std::size_t real, double tolerance)
      : trials_(problem, tolerance),
        start_(std::move(start)),
        real_(real),
        low_(problem.task().variables[real].low),
        high_(problem.task().variables[real].high),
        targeted_(problem.task().goal == Task::Goal::Target) {}

  SearchResult run() {
    scan();
    close_in_on_edges();
    const std::vector<const Trial*> scanned = in_order();
    if (trials_.best().solved()) {
      cross_constraints();
      if (!trials_.best().feasible()) {
        descend(scanned, [](const Trial& trial) { return trial.violation; }, false);
        cross_constraints();
      }
    }
    SearchResult result{trials_.best()};
    if (result.best.feasible() && !(targeted_ && hit_target(scanned, result))) {
      if (!targeted_) descend(scanned, [](const Trial& trial) { return trial.merit; }, true);
      result.best = trials_.best();
      if (!prefer_bound(result)) confirm(result);
    }
    trials_.report(result);
    return result;
  }

 private:
  [[nodiscard]] DesignPoint place(double x) const {
    DesignPoint all = start_;
    all[real_] = std::clamp(x, low_, high_);
    return all;
  }
  const Trial& at(double x) { return trials_.at(place(x)); }
  [[nodiscard]] double x_of(const Trial& trial) const { return trial.x[real_]; }
  [[nodiscard]] std::vector<const Trial*> in_order() const {
    std::vector<const Trial*> all;
    for (const auto& [x, trial] : trials_.all()) all.push_back(&trial);
    return all;
  }

  void scan() {
    std::vector<DesignPoint> places;
    for (int i = 0; i <= kEvenCells; ++i) {
      places.push_back(place(std::lerp(low_, high_, 1.0 * i / kEvenCells)));
    }
    // Under the first even point, in equal ratios.
    const double top = places[1][real_];
    const double bottom = low_ > 0 ? low_ : top / 64;
    if (low_ >= 0 && top > 2 * bottom) {
      const int cells = std::min(32, static_cast<int>(std::log2(top / bottom)) + 1);
      for (int i = low_ > 0 ? 1 : 0; i < cells; ++i) {
        places.push_back(place(bottom * std::pow(top / bottom, 1.0 * i / cells)));
      }
    }
    if (low_ < 0 && high_ > 0 && std::ranges::count(places, place(0)) == 0) {
      places.push_back(place(0));
    }
    trials_.add_all(places);
  }

  // The best may lie many decades nearer to 0, or right beside values that the model forbids.
  void close_in_on_edges() {
    for (bool moved = true; moved && trials_.best().solved();) {
      moved = false;
      const std::vector<const Trial*> all = in_order();
      const std::size_t best = std::ranges::find(all, &trials_.best()) - all.begin();
      for (const std::size_t other : {best - 1, best + 1}) {
        if (other >= all.size()) continue;
        const double a = x_of(*all[best]);
        const double b = x_of(*all[other]);
        const double least = std::max(1e-7 * std::abs(a), kNearestToZero * (high_ - low_));
        const bool at_zero = (a == 0 || b == 0) && is_clearly_better(*all[best], *all[other]);
        if (std::abs(a - b) <= least || (all[other]->solved() && !at_zero)) continue;
        at(at_zero ? (a + b) / 4 : (a + b) / 2);
        moved = true;
      }
    }
  }

  void cross_constraints() {
    const auto& comparisons = trials_.problem().comparisons();
    for (std::size_t k = 0; k < comparisons.size(); ++k) {
      // Far enough inside that the constraint holds whatever the error.
      const auto inside = [&](const Trial& trial) {
        const Estimate slack = trial.residuals[k].slack;
        return slack.value - (comparisons[k].equality ? 0 : slack.error) -
               (comparisons[k].strict ? 1e-15 : 0);
      };
      const std::vector<const Trial*> all = in_order();
      for (std::size_t i = 1; i < all.size(); ++i) {
        if (!all[i - 1]->solved() || !all[i]->solved()) continue;
        if ((inside(*all[i - 1]) < 0) == (inside(*all[i]) < 0)) continue;
        trials_.crossing(*all[i - 1], *all[i], inside);
      }
    }
  }

  [[nodiscard]] bool any_feasible(double from, double to) const {
    return std::ranges::any_of(in_order(), [&](const Trial* trial) {
      return trial->feasible() && x_of(*trial) >= from && x_of(*trial) <= to;
    });
  }

  void descend(const std::vector<const Trial*>& scanned,
               const std::function<double(const Trial&)>& key, bool near_feasible) {
    const auto objective = [&](const Trial& trial) { return trial.solved() ? key(trial) : 1e151; };
    struct Bracket {
      double objective;
      double from;
      double to;
    };
    std::vector<Bracket> brackets;
    for (std::size_t i = 0; i < scanned.size(); ++i) {
      const Trial& here = *scanned[i];
      const Trial& left = i > 0 && scanned[i - 1]->solved() ? *scanned[i - 1] : here;
      const Trial& right =
          i + 1 < scanned.size() && scanned[i + 1]->solved() ? *scanned[i + 1] : here;
      const auto [lower, higher] = std::minmax({objective(left), objective(right)});
      if (objective(here) > lower || objective(here) == higher) continue;
      if (near_feasible && !any_feasible(x_of(left), x_of(right))) continue;
      brackets.push_back({objective(here), x_of(left), x_of(right)});
    }
    std::ranges::stable_sort(brackets, {}, &Bracket::objective);
    if (brackets.size() > kMostBrackets) brackets.resize(kMostBrackets);
    for (const Bracket& bracket : brackets) {
      const double unit = std::max(std::abs(bracket.from), std::abs(bracket.to));
      boost::uintmax_t steps = 60;
      boost::math::tools::brent_find_minima([&](double z) { return objective(at(z * unit)); },
                                            bracket.from / unit, bracket.to / unit, 23, steps);
    }
  }

  std::vector<const Trial*> roots() {
    std::vector<const Trial*> found;
    const std::vector<const Trial*> all = in_order();
    for (std::size_t i = 0; i < all.size(); ++i) {
      const Trial* root = all[i]->merit == 0 ? all[i] : nullptr;
      if (i > 0 && all[i - 1]->solved() && all[i]->solved() &&
          all[i - 1]->cost.value * all[i]->cost.value < 0) {
        root = trials_.root(*all[i - 1], *all[i]);
      }
      if (root == nullptr || !root->feasible() || !trials_.problem().hits_target(*root)) continue;
      if (found.empty() || x_of(*root) - x_of(*found.back()) > reach(x_of(*root))) {
        found.push_back(root);
      }
    }
    return found;
  }

  bool hit_target(const std::vector<const Trial*>& scanned, SearchResult& result) {
    std::vector<const Trial*> found = roots();
    if (found.empty()) {
      // The measure may pass the target and come back between two scanned points.
      const double sign = std::copysign(1, result.best.cost.value);
      descend(scanned, [&](const Trial& trial) { return sign * trial.cost.value; }, true);
      found = roots();
    }
    if (found.empty()) return false;
    result.best = *found.front();
    for (std::size_t i = 1; i < found.size(); ++i) result.other_roots.push_back(x_of(*found[i]));
    const double x = x_of(result.best);
    for (const double beside : {x - reach(x), x + reach(x)}) {
      const Trial& other = at(beside);
      if (&other == found.front() || !other.solved()) continue;
      if (other.cost.value == result.best.cost.value) {
        result.tied = true;
      } else if (!is_clearly_better(result.best, other)) {
        result.confirmed = false;
      }
    }
    return true;
  }

  // How far a value may be off.
  [[nodiscard]] double reach(double x) const {
    return std::max(0.9 * kParameterTolerance * std::abs(x), kNearestToZero * (high_ - low_));
  }

  // Where a measure levels off, its noise must not pull the answer away from the bound.
  bool prefer_bound(SearchResult& result) {
    const Trial& low = at(low_);
    const Trial& high = at(high_);
    const auto as_good = [&](const Trial& trial) { return !is_clearly_better(result.best, trial); };
    if (!as_good(low) && !as_good(high)) return false;
    result.tied = as_good(low) && as_good(high);
    const Trial& bound = as_good(low) ? low : high;
    result.inconclusive = (result.tied || bound.x != result.best.x) &&
                          bound.cost.error > 1e-13 * std::abs(bound.merit);
    result.best = bound;
    return true;
  }

  void confirm(SearchResult& result) {
    const double x = x_of(result.best);
    const Trial& below = at(x - reach(x));
    const Trial& above = at(x + reach(x));
    const auto worse = [&](const Trial& other) { return is_clearly_better(result.best, other); };
    if (!below.feasible() || !above.feasible()) {
      const auto is_undecided = [](const Residual& residual) {
        return residual.slack.error > std::abs(residual.slack.value);
      };
      result.confirmed = std::ranges::none_of(below.residuals, is_undecided) &&
                         std::ranges::none_of(above.residuals, is_undecided) &&
                         !is_clearly_better(below, result.best) &&
                         !is_clearly_better(above, result.best);
    } else if (!worse(below) || !worse(above)) {
      const Trial& wide_below = at(x - (100 * reach(x)));
      const Trial& wide_above = at(x + (100 * reach(x)));
      result.tied = wide_below.merit == result.best.merit || wide_above.merit == result.best.merit;
      result.confirmed = result.tied || follow_slopes(result);
    }
  }

  // Near a smooth optimum the cost changes with the square of the distance, and is lost in its
  // error. Its slope changes in proportion, and can be had from points far apart.
  bool follow_slopes(SearchResult& result) {
    const auto slope = [&](double x) {
      return differentiate(
          [&](double z) {
            const Trial* trial = z < low_ || z > high_ ? nullptr : &at(z);
            return trial != nullptr && trial->solved() ? Estimate{trial->merit, trial->cost.error}
                                                       : Estimate{};
          },
          x, 1e-2);
    };
    double x = x_of(result.best);
    for (int round = 0; round < 3; ++round) {
      const double half = reach(x) / 2;
      const Derivative left = slope(x - half);
      const Derivative right = slope(x + half);
      if (!(right.value - left.value > left.error + right.error)) return false;
      x = std::clamp(x - (half * (left.value + right.value) / (right.value - left.value)), low_,
                     high_);
      if (left.value < -left.error && right.value > right.error && at(x).feasible()) {
        result.best = at(x);
        return true;
      }
    }
    return false;
  }

  Trials trials_;
  DesignPoint start_;
  std::size_t real_;
  double low_;
  double high_;
  bool targeted_;
};

}  // namespace

SearchResult line_search(const Problem& problem, const DesignPoint& start, std::size_t real,
                         double tolerance) {
  return LineSearch(problem, start, real, tolerance).run();
}

}  // namespace sam::studies
