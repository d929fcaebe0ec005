#include "runtime/clocks/refinement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace sam::clocks {
namespace {

constexpr double kMostGridWork = 6e8;  // in products of blocks
constexpr double kMostGridEntries = 8e6;
constexpr double kFewestCells = 12;
constexpr double kCheapCells = 400;

// One value on successive grids.
class Sequence {
 public:
  // `noise` is the relative error that no grid removes.
  void add(double value, double noise, bool underflows) {
    values_.push_back(value);
    const std::size_t n = values_.size();
    estimate_ = {std::max(value, 0.0), kNever, Method::Renewal};
    if (n < 3 || std::isnan(value)) return;
    largest_ = std::max({std::abs(value), std::abs(values_[n - 2]), std::abs(values_[n - 3])});
    if (std::isinf(value)) {
      estimate_.error = 0;
      return;
    }
    const double last = std::abs(value - values_[n - 2]);
    const double earlier = std::abs(values_[n - 2] - values_[n - 3]);
    if (std::max({std::abs(value), last}) < kSmallestAccurate * 1e-12) {
      const bool exact = value == 0 && last == 0 && !underflows;
      estimate_ = {0, exact ? 0.0 : 1.0, Method::Renewal};
      negligible_ = true;
      return;
    }
    if (value <= 0) return;
    // Two grids may agree by chance, so the difference before counts too. Differences that grow
    // are the edge of something that is not yet resolved, however small they are.
    double doubt = std::max(2 * last, earlier / 8);
    if (last > 4 * noise * value && last > earlier * 0.6) {
      const double ratio = last / earlier;
      const bool steady = n > 3 && earlier > 0.6 * std::abs(values_[n - 3] - values_[n - 4]);
      if (ratio < 0.9) {
        doubt = 2 * last * ratio / (1 - ratio);
      } else {
        doubt =
            steady || n == 3 ? kNever : 4 * std::abs(values_[n - 3] - values_[n - 4]) + 4 * last;
      }
    }
    estimate_.error = (doubt / value) + noise;
    stuck_ = doubt / value < 2 * noise;
  }

  [[nodiscard]] bool done(const Aim& aim) const {
    return negligible_ || stuck_ || estimate_.error <= aim.tolerance || largest_ < aim.negligible;
  }
  [[nodiscard]] const Estimate& estimate() const { return estimate_; }

 private:
  std::vector<double> values_;
  Estimate estimate_{0, kNever, Method::Renewal};
  double largest_ = kNever;  // on the last three grids
  bool negligible_ = false;
  bool stuck_ = false;
};

// Cells that divide the fixed times keep the jumps of the density on their edges.
double first_width(const RenewalQuery& query) {
  const double horizon = query.times.back();
  double width = horizon;
  double wanted = query.shortest / 2;
  if (!query.breaks.empty()) {
    const auto divisor = common_divisor(query.breaks, 1e4);
    width = divisor ? static_cast<double>(*divisor) : query.breaks.front();
    wanted = std::min(query.shortest, width);
  }
  const double widest =
      horizon /
      (horizon / wanted < kCheapCells ? std::max(kFewestCells, horizon / wanted) : kFewestCells);
  return std::ldexp(width, std::ilogb(widest * (1 + 1e-9) / width));
}

class Refiner {
 public:
  Refiner(const Kernel& kernel, const RenewalQuery& query)
      : kernel_(kernel),
        query_(query),
        sequences_(query.times.size(), std::vector<Sequence>(query.gains)) {
    for (const Course& course : kernel.courses) noise_ = std::max(noise_, 4 * course.error);
    for (const Atom& atom : kernel.smeared) {
      if (atom.mass >= kNearFloor) smeared_ = true;
    }
  }

  Curves run() && {
    double width = first_width(query_);
    while (width > query_.shortest / 2 && swings_unseen(kernel_, width, query_.times.front())) {
      width /= 2;
      if (!fits(width / 4)) refuse_swings();
    }
    double earlier_work = kNever;
    for (int level = 0;; ++level, width /= 2) {
      const double work = solve(width);
      const double next_work = work * std::clamp(work / earlier_work, 2.0, 4.0);
      earlier_work = work;
      if (last_open() == 0 || !fits(width / 2)) break;
      if (next_work > kMostGridWork * (level < 2 ? 4 : 1)) break;
    }
    Curves curves(query_.gains);
    for (const std::vector<Sequence>& row : sequences_) {
      for (std::size_t g = 0; g < row.size(); ++g) curves[g].push_back(row[g].estimate());
    }
    return curves;
  }

 private:
  [[nodiscard]] bool is_open(std::size_t time) const {
    return !std::ranges::all_of(
        sequences_[time], [&](const Sequence& sequence) { return sequence.done(query_.aim); });
  }

  // The latest time that still needs a finer grid, or 0.
  [[nodiscard]] double last_open() const {
    for (std::size_t time = sequences_.size(); time-- > 0;) {
      if (is_open(time)) return query_.times[time];
    }
    return 0;
  }

  [[nodiscard]] bool fits(double width) const {
    return last_open() / width * static_cast<double>(kernel_.courses.size() + 2) < kMostGridEntries;
  }

  [[noreturn]] void refuse_swings() const {
    throw LimitError(
        fmt::format("the clocks keep nearly fixed cycles, of which there are too many "
                    "to follow up to t = {}",
                    query_.times.back()),
        "ask for an earlier time, leave the time out for the long run, or use '⟦simulate()⟧'");
  }

  // Gives the work that it took.
  double solve(double width) {
    const auto cells = static_cast<std::size_t>(last_open() / width * (1 + 1e-9)) + 1;
    if (query_.progress) query_.progress(fmt::format("renewal equation on {} cells", cells));
    // A grid that resolves the cycles would show a smeared atom as if it had a density.
    if (smeared_ && width <= query_.shortest / 2) refuse_swings();
    Grid grid(kernel_, width, cells);
    const auto count = static_cast<double>(cells);
    const double noise = noise_ + (kRounding * ((30 * std::min(grid.episodes(), count)) + count));
    for (std::size_t time = 0; time < sequences_.size(); ++time) {
      if (!is_open(time)) continue;
      std::vector<double> values = grid.read(query_.reading, query_.times[time]);
      for (const ProfiledGain& part : query_.profiled) {
        values[part.owner] += grid.integrate(part.gain, *part.profile, query_.times[time]);
      }
      for (std::size_t g = 0; g < query_.gains; ++g) {
        Sequence& sequence = sequences_[time][g];
        if (!sequence.done(query_.aim)) sequence.add(values[g], noise, grid.underflows());
      }
    }
    return grid.work();
  }

  const Kernel& kernel_;
  const RenewalQuery& query_;
  std::vector<std::vector<Sequence>> sequences_;  // [time][gain]
  double noise_ = 0;
  bool smeared_ = false;
};

}  // namespace

Curves refine_renewal(const Kernel& kernel, const RenewalQuery& query) {
  return Refiner(kernel, query).run();
}

}  // namespace sam::clocks
