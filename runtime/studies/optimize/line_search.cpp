// One real variable: a scan of the range and of the pieces between a calendar's jumps, then Brent's
// method in the best brackets, and root finding where a constraint or the target is crossed.
#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <optional>

#include "runtime/studies/optimize/pieces.hpp"
#include "runtime/studies/optimize/problem.hpp"

namespace sam::studies {
namespace {

constexpr int kEvenCells = 16;
// The best few dips are always followed, and the others if they may come close.
constexpr std::size_t kFewestBrackets = 4;
constexpr std::size_t kMostCloseBrackets = 12;
constexpr int kEdgeHalvings = 4;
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
    const bool pieces_left = !pieces_.emplace(trials_, real_).search();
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
      if (!is_rough() && !prefer_bound(result)) confirm(result);
    }
    if (is_rough() && result.best.feasible()) narrow_plausible_range(result.best);
    result.pieces_left = pieces_left;
    result.pieces_passed_over = pieces_->passed_over();
    result.at_jump = pieces_->is_at_jump(x_of(result.best));
    if (!targeted_) result.rivals = local_optima_;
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
  [[nodiscard]] std::vector<const Trial*> in_order() const { return trials_.in_order(); }
  [[nodiscard]] bool is_rough() const { return trials_.problem().is_rough(); }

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
        const double least = std::max(std::max(1e-7, trials_.problem().resolution()) * std::abs(a),
                                      kNearestToZero * (high_ - low_));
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

  // A trial that is no worse than its neighbours in its piece. At an end it is its own neighbour.
  struct Bracket {
    const Trial* left;
    const Trial* here;
    const Trial* right;
    double value;
    double depth;  // under the higher neighbour
  };

  using Key = std::function<double(const Trial&)>;

  [[nodiscard]] std::vector<Bracket> brackets(const std::vector<const Trial*>& scanned,
                                              const Key& key, bool near_feasible) const {
    std::vector<Bracket> found;
    for (std::size_t i = 0; i < scanned.size(); ++i) {
      const Trial* here = scanned[i];
      const auto neighbour = [&](std::size_t k) {
        if (k >= scanned.size() || !scanned[k]->solved()) return here;
        const auto [from, to] = std::minmax({x_of(*here), x_of(*scanned[k])});
        return pieces_->is_jump(from, to) ? here : scanned[k];
      };
      const Trial* left = neighbour(i - 1);
      const Trial* right = neighbour(i + 1);
      const auto [lower, higher] = std::minmax({key(*left), key(*right)});
      if (key(*here) > lower || key(*here) == higher) continue;
      if (near_feasible && !any_feasible(x_of(*left), x_of(*right))) continue;
      found.push_back({left, here, right, key(*here), higher - key(*here)});
    }
    std::ranges::stable_sort(found, {}, &Bracket::value);
    return found;
  }

  const Trial& bottom_of(const Bracket& bracket, const Key& key) {
    const double x = x_of(*bracket.here);
    const double from = x_of(*bracket.left);
    const double to = x_of(*bracket.right);
    if (pieces_->is_at_jump(x) && (x == from || x == to)) {
      // One step shows whether the piece rises from its end.
      const double step = std::min(reach(x), (to - from) / 100);
      const Trial& inside = at(x == from ? x + step : x - step);
      if (key(inside) > bracket.value + inside.cost.error + bracket.here->cost.error) {
        return *bracket.here;
      }
    }
    const double unit = std::max(std::abs(from), std::abs(to));
    const int bits = std::min(23, 1 - std::ilogb(trials_.problem().resolution()));
    boost::uintmax_t steps = 60;
    const double bottom =
        boost::math::tools::brent_find_minima([&](double z) { return key(at(z * unit)); },
                                              from / unit, to / unit, bits, steps)
            .first;
    return key(at(bottom * unit)) < bracket.value ? at(bottom * unit) : *bracket.here;
  }

  // A dip is taken to go no further under its trial than that lies under its neighbours.
  void descend(const std::vector<const Trial*>& scanned, const Key& key, bool near_feasible) {
    const Key objective = [&](const Trial& trial) { return trial.solved() ? key(trial) : 1e151; };
    const bool of_merit = near_feasible && !targeted_;
    std::size_t followed = 0;
    for (const Bracket& bracket : brackets(scanned, objective, near_feasible)) {
      const bool is_noise = bracket.depth <= 2 * bracket.here->cost.error;
      if (followed >= kFewestBrackets) {
        if (!of_merit || is_noise) continue;
        const Trial& best = trials_.best();
        const double bar =
            followed < kMostCloseBrackets ? trials_.problem().close_merit(best) : best.merit;
        if (bracket.value - bracket.depth > bar) continue;
      }
      ++followed;
      const Trial& bottom = bottom_of(bracket, objective);
      if (of_merit && !is_noise && bottom.feasible()) local_optima_.push_back(Rival::of(bottom));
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
    if (is_rough()) return true;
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

  // Moves the outermost trials that may be as good as the best towards their neighbours.
  void narrow_plausible_range(const Trial& best) {
    const auto is_plausible = [&](const Trial* trial) {
      return may_be_feasible(*trial) &&
             Rival::of(*trial).least_merit <= best.merit + best.cost.error;
    };
    for (int step = 0; step < 2 * kEdgeHalvings; ++step) {
      std::vector<const Trial*> all = in_order();
      if (step % 2 == 1) std::ranges::reverse(all);
      const auto edge = std::ranges::find_if(all, is_plausible);
      if (edge == all.begin() || edge == all.end()) continue;
      at((x_of(**edge) + x_of(**(edge - 1))) / 2);
    }
  }

  Trials trials_;
  std::optional<Pieces> pieces_;
  std::vector<Rival> local_optima_;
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
