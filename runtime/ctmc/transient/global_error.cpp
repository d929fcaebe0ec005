#include "runtime/ctmc/transient/global_error.hpp"

#include <algorithm>

namespace sam::ctmc::transient {
namespace {

constexpr double kCoarseAccuracy = 1e-4;
constexpr double kFirstScale = 1e-8;
constexpr double kScaleMargin = 0.03;
constexpr double kSmallestScale = 1e-135;  // CVODE squares its reciprocal
constexpr double kTightening = 16;
constexpr int kMostPasses = 7;

class GlobalErrorControl {
 public:
  GlobalErrorControl(const Task& task, PriorBounds& bounds, const Integrator& integrate)
      : task_(task),
        bounds_(bounds),
        integrate_(integrate),
        accuracy_{kCoarseAccuracy, std::vector<double>(task.times.size(), kFirstScale)} {}

  Table run(double tightest) {
    Pass last;
    for (int round = 0;; ++round) {
      last = pass(0);
      if (!last.finished) return {};
      if (last.exact && error_ratio(task_, last.table) <= 1) return last.table;
      if (rescale(last.table, round > 0) || round == kMostPasses) break;
    }
    // The error of a run grows with its steps, of which the loose one gives an idea.
    accuracy_.relative = std::clamp(task_.tolerance / std::max(30.0, last.steps / 2),
                                    kTightening * tightest, kCoarseAccuracy / kTightening);
    Table best;
    for (int round = 0; round < kMostPasses; ++round) {
      Pass next = pass(round == 0 ? 0 : last.table.size());
      if (!next.finished) break;
      const bool resolved = rescale(next.table, false);
      if (round > 0) {
        best = compared(next.table, last.table);
        if (error_ratio(task_, best) <= 1) break;
      }
      last = std::move(next);
      if (accuracy_.relative < 4 * tightest && resolved) break;
      accuracy_.relative = std::max(accuracy_.relative / kTightening, tightest);
    }
    return best;
  }

 private:
  Pass pass(std::size_t least_rows) {
    Task task = task_;
    if (task_.enough) {
      task.enough = [&](std::size_t time, const Row& row) {
        return time + 1 >= least_rows && task_.enough(time, row);
      };
    }
    return integrate_(task, accuracy_);
  }

  // Sets the scales from the values of a run. False if some value was lost under its scale.
  bool rescale(const Table& table, bool hurry) {
    bool resolved = true;
    double least = 1;
    for (std::size_t time = table.size(); time-- > 0;) {
      const double used = accuracy_.scales[time];
      for (std::size_t c = 0; c < task_.strict_functionals(); ++c) {
        if (task_.is_zero(time, c)) continue;
        const double ceiling = bounds_.ceiling(time, c);
        const double lowest = std::max(kScaleMargin * task_.floor / ceiling, kSmallestScale);
        const double share = std::abs(table[time][c].value) / ceiling;
        double scale = kScaleMargin * share;
        if (share < 100 * accuracy_.relative * used && used > 2 * lowest) {
          resolved = false;
          if (hurry || share == 0) scale = std::min(share > 0 ? scale : 1, used * used);
        }
        least = std::min(least, std::max(scale, lowest));
      }
      accuracy_.scales[time] = least;
    }
    std::fill(accuracy_.scales.begin() + table.size(), accuracy_.scales.end(),
              accuracy_.scales[table.size() - 1]);
    return resolved;
  }

  [[nodiscard]] Table compared(const Table& tight, const Table& loose) const {
    Table table;
    for (std::size_t time = 0; time < tight.size(); ++time) {
      Row row = tight[time];
      for (std::size_t c = 0; c < row.size(); ++c) {
        row[c].error +=
            time < loose.size() ? std::abs(row[c].value - loose[time][c].value) : kInfinity;
      }
      if (append_row(task_, table, std::move(row))) break;
    }
    return table;
  }

  const Task& task_;
  PriorBounds& bounds_;
  const Integrator& integrate_;
  Accuracy accuracy_;
};

}  // namespace

Pass pass_over(const Task& task, PriorBounds& bounds, std::size_t& time,
               const std::function<bool(const Cell&)>& cross, const std::function<Row()>& read) {
  Pass pass;
  for (time = 0; !pass.finished; ++time) {
    if (!std::ranges::all_of(bounds.mesh().cells(time), cross)) break;
    pass.finished = append_row(task, pass.table, read());
  }
  return pass;
}

Table control_global_error(const Task& task, PriorBounds& bounds, const Integrator& integrate,
                           double tightest, Method method) {
  return completed(task, GlobalErrorControl(task, bounds, integrate).run(tightest), method);
}

}  // namespace sam::ctmc::transient
