#include "runtime/process/regenerative/grid_refinement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace sam::process {
namespace {

constexpr double kMostGridWork = 6e8;  // in products of blocks
constexpr double kMostGridEntries = 8e6;
constexpr double kFewestCells = 12;
constexpr double kCheapCells = 400;

// One value on successive grids.
class Sequence {
 public:
  // `noise` is the relative error that no grid removes, and `unseen` an absolute one that this grid
  // is too coarse to show.
  void add(double value, double noise, double unseen, bool underflows) {
    values_.push_back(value);
    const std::size_t n = values_.size();
    estimate_ = {std::max(value, 0.0), kInfinity, Method::Renewal};
    if (n < 3 || std::isnan(value)) return;
    largest_ =
        std::max({std::abs(value), std::abs(values_[n - 2]), std::abs(values_[n - 3])}) + unseen;
    if (std::isinf(value)) {
      estimate_.error = 0;
      return;
    }
    const double last = std::abs(value - values_[n - 2]);
    const double earlier = std::abs(values_[n - 2] - values_[n - 3]);
    if (std::max({std::abs(value), last}) < kTiny) {
      estimate_ = {0, value == 0 && last == 0 && !underflows ? 0 : kTiny, Method::Renewal};
      stuck_ = true;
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
            steady || n == 3 ? kInfinity : 4 * std::abs(values_[n - 3] - values_[n - 4]) + 4 * last;
      }
    }
    estimate_.error = doubt + unseen + (noise * value);
    stuck_ = doubt + unseen < 2 * noise * value;
  }

  [[nodiscard]] bool done(const RenewalQuery& query) const {
    return stuck_ || estimate_.relative_error() <= query.tolerance || largest_ < query.negligible;
  }
  [[nodiscard]] Estimate estimate(double negligible) const {
    if (!(largest_ < negligible)) return estimate_;
    return {estimate_.value, std::min(estimate_.error, 2 * negligible), Method::Renewal};
  }

 private:
  static constexpr double kTiny = kSmallestAccurate * 1e-12;

  std::vector<double> values_;
  Estimate estimate_{0, kInfinity, Method::Renewal};
  double largest_ = kInfinity;  // on the last three grids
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
        sequences_(query.times.size(), std::vector<Sequence>(query.rewards)) {
    for (const KernelRow& kernel_row : kernel.rows) noise_ = std::max(noise_, 4 * kernel_row.error);
    for (const Atom& atom : kernel.unlisted) {
      if (atom.mass >= kNearFloor) unlisted_ = true;
    }
  }

  ctmc::Table run() && {
    double width = first_width(query_);
    while (width > query_.shortest / 2 && oscillates_unseen(kernel_, width, query_.times.front())) {
      width /= 2;
      if (!fits(width / 4)) refuse_oscillation();
    }
    double earlier_work = kInfinity;
    for (int level = 0;; ++level, width /= 2) {
      const double work = solve(width);
      const double next_work = work * std::clamp(work / earlier_work, 2.0, 4.0);
      earlier_work = work;
      if (last_open() == 0 || !fits(width / 2)) break;
      if (next_work > kMostGridWork * (level < 2 ? 4 : 1)) break;
    }
    ctmc::Table table;
    for (const std::vector<Sequence>& row : sequences_) {
      table.emplace_back();
      for (const Sequence& sequence : row)
        table.back().push_back(sequence.estimate(query_.negligible));
    }
    return table;
  }

 private:
  [[nodiscard]] bool is_open(std::size_t time) const {
    return !std::ranges::all_of(sequences_[time],
                                [&](const Sequence& sequence) { return sequence.done(query_); });
  }

  // The latest time that still needs a finer grid, or 0.
  [[nodiscard]] double last_open() const {
    for (std::size_t time = sequences_.size(); time-- > 0;) {
      if (is_open(time)) return query_.times[time];
    }
    return 0;
  }

  [[nodiscard]] bool fits(double width) const {
    return last_open() / width * static_cast<double>(kernel_.rows.size() + 2) < kMostGridEntries;
  }

  [[noreturn]] void refuse_oscillation() const {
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
    // A grid that resolves the cycles would show a unlisted atom as if it had a density.
    if (unlisted_ && width <= query_.shortest / 2) refuse_oscillation();
    Grid grid(kernel_, width, cells);
    const auto count = static_cast<double>(cells);
    const double noise = noise_ + (kEpsilon * ((30 * std::min(grid.intervals(), count)) + count));
    for (std::size_t time = 0; time < sequences_.size(); ++time) {
      if (!is_open(time)) continue;
      std::vector<double> values = grid.read(query_.times[time]);
      const std::vector<double> ripples = unseen_ripples(kernel_, width, query_.times[time]);
      for (const ProfiledReward& part : query_.profiled) {
        values[part.owner] += grid.integrate(part.reward, *part.profile, query_.times[time]);
      }
      for (std::size_t g = 0; g < query_.rewards; ++g) {
        Sequence& sequence = sequences_[time][g];
        if (!sequence.done(query_)) sequence.add(values[g], noise, ripples[g], grid.underflows());
      }
    }
    return grid.work();
  }

  const Kernel& kernel_;
  const RenewalQuery& query_;
  std::vector<std::vector<Sequence>> sequences_;  // [time][reward]
  double noise_ = 0;
  bool unlisted_ = false;
};

}  // namespace

ctmc::Table refine_renewal(const Kernel& kernel, const RenewalQuery& query) {
  return Refiner(kernel, query).run();
}

}  // namespace sam::process
