// Several real variables: a scan of the box, then NLopt from its best points. The answer counts as
// confirmed once a search from elsewhere comes back to it.
#include <nlopt.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>
#include <valarray>

#include "runtime/studies/optimize/problem.hpp"

namespace sam::studies {
namespace {

constexpr std::size_t kScanPerVariable = 24;
constexpr std::size_t kStarts = 3;
constexpr int kMostRestarts = 4;
constexpr double kSlopeStep = 1e-5;
constexpr double kLeastIndependence = 1e-5;  // the sine of the angle between gradients
constexpr double kForbidden = 1e6;
constexpr std::array<unsigned, kMaxVariables> kHaltonBases = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29};

double halton(std::size_t index, unsigned base) {
  double value = 0;
  for (double unit = 1.0 / base; index > 0; index /= base, unit /= base) {
    value += unit * static_cast<double>(index % base);
  }
  return value;
}

// Lays a range over 0..1, so that equal steps are about equal ratios.
class AsinhScale {
 public:
  explicit AsinhScale(const Variable& variable)
      : low_(variable.low),
        high_(variable.high),
        unit_(low_ > 0 ? low_ / 8 : (high_ - low_) * (low_ == 0 ? 1e-3 : 1)) {}

  [[nodiscard]] double value(double u) const {
    if (u <= 1e-12 || u >= 1 - 1e-12) return u < 0.5 ? low_ : high_;
    return std::clamp(unit_ * std::sinh(std::lerp(bent(low_), bent(high_), u)), low_, high_);
  }
  [[nodiscard]] double share(double x) const {
    return std::clamp((bent(x) - bent(low_)) / (bent(high_) - bent(low_)), 0.0, 1.0);
  }

 private:
  [[nodiscard]] double bent(double x) const { return std::asinh(x / unit_); }

  double low_;
  double high_;
  double unit_;
};

// One run of NLopt's, which sees the cost in units of its own size and the box as a unit cube.
class LocalSearch {
 public:
  LocalSearch(Trials& trials, const std::vector<std::size_t>& reals, const Trial& start,
              double unit)
      : trials_(trials), reals_(reals), start_(start), best_(&start), unit_(unit) {
    for (const std::size_t real : reals) {
      scales_.emplace_back(trials.problem().task().variables[real]);
    }
  }

  // Null if NLopt fails with both methods.
  const Trial* run() {
    const bool constrained = !trials_.problem().comparisons().empty();
    bool succeeded = false;
    if (trials_.problem().study().options().simulation) {
      // Short steps would find the slopes of the noise.
      std::vector<std::size_t> all(trials_.problem().comparisons().size());
      std::iota(all.begin(), all.end(), 0);
      minimize(constrained ? NLOPT_LN_COBYLA : NLOPT_LN_NELDERMEAD, 0.1, all);
      return best_;
    }
    std::vector<std::size_t> used = independent_constraints();
    // Redundant equalities show themselves only where they hold, so a search may have to go again.
    for (int round = 0; round < 3; ++round) {
      succeeded = minimize(NLOPT_LD_SLSQP, 0.05, used);
      // These need no slopes, so they go on at a kink.
      succeeded |= minimize(constrained ? NLOPT_LN_COBYLA : NLOPT_LN_NELDERMEAD, 0.01, used);
      const std::vector<std::size_t> before = std::exchange(used, independent_constraints());
      if (before == used) break;
    }
    return succeeded ? best_ : nullptr;
  }

 private:
  struct Caller {
    LocalSearch* search;
    std::optional<std::size_t> comparison;  // none: the cost
  };

  double objective(const std::vector<double>& u, std::optional<std::size_t> comparison) {
    DesignPoint x = start_.x;
    for (std::size_t i = 0; i < u.size(); ++i) x[reals_[i]] = scales_[i].value(u[i]);
    const Trial& trial = trials_.at(x);
    if (is_better(trial, *best_)) best_ = &trial;
    if (!trial.solved()) return NAN;
    if (comparison) {
      const Estimate slack = trial.residuals[*comparison].slack;
      const bool equality = trials_.problem().comparisons()[*comparison].equality;
      return (equality ? 0 : 1e-11 + slack.error) - slack.value;
    }
    const bool targeted = trials_.problem().task().goal == Task::Goal::Target;
    const double sign = targeted ? std::copysign(1, start_.cost.value) : 1;
    return std::asinh(sign * (trial.cost.value - start_.cost.value) / unit_);
  }

  double slope(std::vector<double> u, std::size_t i, std::optional<std::size_t> comparison) {
    const double centre = u[i];
    std::array<double, 2> places = {std::max(0.0, centre - kSlopeStep),
                                    std::min(1.0, centre + kSlopeStep)};
    std::array<double, 2> values = {};
    for (std::size_t side = 0; side < 2; ++side) {
      u[i] = places[side];
      if (std::isnan(objective(u, comparison))) u[i] = places[side] = centre;
      values[side] = objective(u, comparison);
    }
    const double found = (values[1] - values[0]) / (places[1] - places[0]);
    return std::isfinite(found) ? found : 0;
  }

  [[nodiscard]] std::vector<double> best_in_cube() const {
    std::vector<double> u(reals_.size());
    for (std::size_t i = 0; i < u.size(); ++i) u[i] = scales_[i].share(best_->x[reals_[i]]);
    return u;
  }

  // SLSQP fails unless the gradients of the equalities are linearly independent. Gram–Schmidt finds
  // those that follow from the others; each trial is still judged by them all.
  std::vector<std::size_t> independent_constraints() {
    const std::vector<double> u = best_in_cube();
    const auto& comparisons = trials_.problem().comparisons();
    std::vector<std::size_t> kept;
    std::vector<std::valarray<double>> basis;
    for (std::size_t k = 0; k < comparisons.size(); ++k) {
      if (comparisons[k].equality) {
        std::valarray<double> gradient(u.size());
        for (std::size_t i = 0; i < u.size(); ++i) gradient[i] = slope(u, i, k);
        const double length = std::sqrt((gradient * gradient).sum());
        for (const auto& unit : basis) gradient -= (gradient * unit).sum() * unit;
        const double rest = std::sqrt((gradient * gradient).sum());
        if (rest <= kLeastIndependence * length) continue;
        basis.emplace_back(gradient / rest);
      }
      kept.push_back(k);
    }
    return kept;
  }

  // No exception may pass through NLopt, which is written in C.
  static double call(unsigned size, const double* point, double* gradient, void* data) {
    const auto [search, comparison] = *static_cast<Caller*>(data);
    try {
      const std::vector<double> u(point, point + size);
      if (search->fault_ || std::ranges::any_of(u, [](double v) { return std::isnan(v); })) {
        nlopt_force_stop(search->optimizer_);
        return kForbidden;
      }
      const double value = search->objective(u, comparison);
      for (unsigned i = 0; gradient != nullptr && i < size; ++i) {
        gradient[i] = std::isnan(value) ? 0 : search->slope(u, i, comparison);
      }
      return std::isnan(value) ? kForbidden : value;
    } catch (...) {
      search->fault_ = std::current_exception();
      nlopt_force_stop(search->optimizer_);
      return kForbidden;
    }
  }

  bool minimize(nlopt_algorithm algorithm, double first_step,
                const std::vector<std::size_t>& constraints) {
    const auto size = static_cast<unsigned>(reals_.size());
    const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> owner(nlopt_create(algorithm, size),
                                                                  nlopt_destroy);
    optimizer_ = owner.get();
    if (optimizer_ == nullptr) throw std::bad_alloc();
    const auto& comparisons = trials_.problem().comparisons();
    std::vector<Caller> callers(comparisons.size() + 1, {this});
    nlopt_set_min_objective(optimizer_, call, &callers.back());
    for (const std::size_t k : constraints) {
      callers[k].comparison = k;
      const auto add =
          comparisons[k].equality ? nlopt_add_equality_constraint : nlopt_add_inequality_constraint;
      if (add(optimizer_, call, &callers[k], 1e-11) < 0) return false;
    }
    nlopt_set_lower_bounds1(optimizer_, 0);
    nlopt_set_upper_bounds1(optimizer_, 1);
    nlopt_set_initial_step1(optimizer_, first_step);
    nlopt_set_xtol_abs1(optimizer_, std::max(algorithm == NLOPT_LD_SLSQP ? 1e-10 : 1e-7,
                                             trials_.problem().resolution()));
    nlopt_set_maxeval(optimizer_, static_cast<int>(algorithm == NLOPT_LD_SLSQP ? 150 : 100 * size));
    std::vector<double> u = best_in_cube();
    double value = 0;
    const nlopt_result code = nlopt_optimize(optimizer_, u.data(), &value);
    if (fault_) std::rethrow_exception(fault_);
    if (code == NLOPT_OUT_OF_MEMORY) throw std::bad_alloc();
    // Rounding is what usually ends a search that has converged.
    return code > 0 || code == NLOPT_ROUNDOFF_LIMITED;
  }

  Trials& trials_;
  const std::vector<std::size_t>& reals_;
  std::vector<AsinhScale> scales_;
  const Trial& start_;
  const Trial* best_;
  double unit_;
  nlopt_opt optimizer_ = nullptr;
  std::exception_ptr fault_;
};

class Multistart {
 public:
  Multistart(const Problem& problem, const std::vector<std::size_t>& reals, double tolerance)
      : trials_(problem, tolerance), variables_(problem.task().variables), reals_(reals) {}

  SearchResult run(const DesignPoint& start) {
    const std::vector<const Trial*> scanned = scan(start);
    SearchResult result{trials_.best()};
    if (!scanned.empty() && !hit_target(result)) {
      unit_ = std::abs(scanned[scanned.size() / 4]->merit - scanned.front()->merit);
      if (unit_ == 0 || unit_ > 1e100) unit_ = 1;
      for (std::size_t i = 0; i < std::min(kStarts, scanned.size()); ++i) {
        const Trial* found = descend(*scanned[i]);
        if (found != nullptr && found->feasible()) result.rivals.push_back(Rival::of(*found));
      }
      if (!hit_target(result)) confirm(result);
    }
    trials_.report(result);
    return result;
  }

 private:
  // The solved points, the best first.
  std::vector<const Trial*> scan(const DesignPoint& start) {
    std::vector<DesignPoint> places(kScanPerVariable * reals_.size(), start);
    for (std::size_t k = 0; k < places.size(); ++k) {
      for (std::size_t i = 0; i < reals_.size(); ++i) {
        const Variable& variable = variables_[reals_[i]];
        const double share = halton((k / 2) + 1, kHaltonBases[i]);
        places[k][reals_[i]] = k % 2 == 0 ? AsinhScale(variable).value(share)
                                          : std::lerp(variable.low, variable.high, share);
      }
    }
    trials_.add_all(places);
    std::vector<const Trial*> solved;
    for (const auto& [x, trial] : trials_.all()) {
      if (trial.solved()) solved.push_back(&trial);
    }
    std::ranges::stable_sort(solved, [](auto* a, auto* b) { return is_better(*a, *b); });
    return solved;
  }

  bool hit_target(SearchResult& result) {
    if (trials_.problem().task().goal != Task::Goal::Target) return false;
    std::array<const Trial*, 2> nearest = {};
    for (const auto& [x, trial] : trials_.all()) {
      const Trial*& side = nearest[trial.cost.value < 0 ? 0 : 1];
      if (trial.feasible() && (side == nullptr || trial.merit < side->merit)) side = &trial;
    }
    if (nearest[0] == nullptr || nearest[1] == nullptr) return false;
    const Trial* root = trials_.root(*nearest[0], *nearest[1]);
    result.tied = root != nullptr && root->feasible() && trials_.problem().hits_target(*root);
    if (result.tied) result.best = *root;
    return result.tied;
  }

  const Trial* descend(const Trial& from) {
    const Trial* found = LocalSearch(trials_, reals_, from, unit_).run();
    return found == nullptr ? nullptr : &on_bounds(*found);
  }

  // Moves each variable to a bound that does as well.
  const Trial& on_bounds(const Trial& found) {
    const Trial* best = &found;
    for (const std::size_t real : reals_) {
      for (const double bound : {variables_[real].low, variables_[real].high}) {
        DesignPoint x = best->x;
        x[real] = bound;
        if (is_clearly_better(found, trials_.at(x))) continue;
        best = &trials_.at(x);
        break;
      }
    }
    return *best;
  }

  void confirm(SearchResult& result) {
    result.best = on_bounds(trials_.best());
    result.confirmed = !result.best.feasible();
    if (trials_.problem().is_rough()) {
      result.best = trials_.best();
      return;
    }
    for (int round = 0; round < kMostRestarts && !result.confirmed; ++round) {
      DesignPoint x = result.best.x;
      for (std::size_t i = 0; i < reals_.size(); ++i) {
        const AsinhScale scale(variables_[reals_[i]]);
        const double u = scale.share(x[reals_[i]]);
        const double shift = ((i + round) % 2 == 0 ? 0.03 : -0.02) / (round < 2 ? 1 : 10);
        x[reals_[i]] = scale.value(u + shift > 0 && u + shift < 1 ? u + shift : u - shift);
      }
      const Trial* found = trials_.at(x).solved() ? descend(trials_.at(x)) : nullptr;
      if (found == nullptr) continue;
      const Trial& again = *found;
      result.confirmed = again.feasible() && std::ranges::all_of(reals_, [&](std::size_t real) {
                           const double slack =
                               1e-12 * (variables_[real].high - variables_[real].low);
                           return std::abs(again.x[real] - result.best.x[real]) <=
                                  slack + (0.3 * kParameterTolerance * std::abs(again.x[real]));
                         });
      if (is_better(again, result.best)) result.best = again;
    }
  }

  Trials trials_;
  const std::vector<Variable>& variables_;
  const std::vector<std::size_t>& reals_;
  double unit_ = 1;
};

}  // namespace

SearchResult multistart(const Problem& problem, const DesignPoint& start,
                        const std::vector<std::size_t>& reals, double tolerance) {
  return Multistart(problem, reals, tolerance).run(start);
}

}  // namespace sam::studies
