#include "runtime/ctmc/transient/uniformization.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <numbers>

#include "runtime/ctmc/transient/steady_state_detection.hpp"

namespace sam::ctmc::transient {
namespace {

// Before this step the Poisson weights add up to less than kNegligible, by Chernoff's bound.
double first_step(double mean) {
  const double step = std::floor(mean - 37 * std::sqrt(mean));
  return step < 100 ? 0 : step;
}

// By Stirling's series; `step` is 0 or at least 100.
long double poisson_weight(long double mean, long double step) {
  if (step == 0) return std::exp(-mean);
  const long double r = 1 / (step * step);
  const long double series = (1 - r * (1.0L / 30 - r * (1.0L / 105 - r / 140))) / (12 * step);
  const long double exponent = step * std::log1p((mean - step) / step) - (mean - step) - series;
  return std::exp(exponent) / std::sqrt(2 * std::numbers::pi_v<long double> * step);
}

// One pass of iterates serves all the times. The integral of a functional up to t is the Poisson
// mixture of its running totals, divided by the rate.
class PoissonSweep {
 public:
  PoissonSweep(const UniformChain& chain, const Task& task)
      : chain_(chain),
        task_(task),
        iterate_(task.start.begin(), task.start.end()),
        next_(iterate_.size()),
        totals_(task.functionals.size()),
        terms_(task.functionals.size()) {}

  Table run(double step_limit) {
    double next_trial = 32;
    while (step_ < step_limit) {
      open_windows();
      if (step_ >= next_trial) {
        if (finish_if_steady()) break;
        next_trial = step_ + std::max(16.0, step_ / 8);
        report();
      }
      add_terms();
      if (close_windows()) break;
      chain_.step(iterate_, next_);
      iterate_.swap(next_);
      ++step_;
    }
    return completed(task_, std::move(table_), Method::Uniformization);
  }

 private:
  [[nodiscard]] double mean(std::size_t time) const { return chain_.rate * task_.duration(time); }

  void report() const {
    if (!task_.progress || step_ * static_cast<double>(iterate_.size()) < 1e6) return;
    task_.progress(fmt::format("uniformization: step {:.0f} of at most about {:.3g}", step_,
                               mean(task_.times.size() - 1)));
  }

  void open_windows() {
    for (std::size_t time = table_.size() + windows_.size();
         time < task_.times.size() && first_step(mean(time)) <= step_; ++time) {
      const long double exact_mean = static_cast<long double>(chain_.rate) * task_.duration(time);
      windows_.push_back(
          {exact_mean, poisson_weight(exact_mean, step_), std::vector<double>(terms_.size())});
    }
  }

  void add_terms() {
    for (std::size_t c = 0; c < terms_.size(); ++c) {
      if (task_.functionals[c].integrated) {
        terms_[c] = totals_[c] / chain_.rate;
        totals_[c] += task_.functionals.sum(c, iterate_);
      } else if (!windows_.empty()) {
        terms_[c] = task_.functionals.sum(c, iterate_);
      }
    }
    for (PoissonWindow& window : windows_) {
      if (window.weight > 1e-305L) {
        const auto weight = static_cast<double>(window.weight);
        for (std::size_t c = 0; c < terms_.size(); ++c) window.sums[c] += weight * terms_[c];
      }
      window.weight *= window.mean / (step_ + 1);
    }
  }

  // Bounds the weights from the present step on, by a geometric series.
  [[nodiscard]] double tail(const PoissonWindow& window) const {
    if (window.mean == 0) return 0;
    return static_cast<double>(window.weight * (step_ + 1) / window.mean /
                               (1 - window.mean / (step_ + 1)));
  }

  // A sum ends only when what is left is small beside the sum itself. True when all is done.
  bool close_windows() {
    while (!windows_.empty() && step_ > windows_.front().mean) {
      const PoissonWindow& window = windows_.front();
      const std::size_t time = table_.size();
      const double left = tail(window);
      const double share = std::max(task_.tolerance / 1000, kUnitRoundoff);
      const auto cut = [&](std::size_t c) {
        return left * task_.functionals.ceiling(c, task_.duration(time));
      };
      for (std::size_t c = 0; c < task_.strict_functionals() && left > kNegligible; ++c) {
        const double size = window.sums[c] > 0 ? window.sums[c] : task_.floor;
        if (cut(c) > share * size && !task_.is_zero(time, c)) return false;
      }
      Row row(terms_.size());
      for (std::size_t c = 0; c < row.size(); ++c) {
        const double dropped =
            (step_ + 1) * kNegligible * task_.functionals.ceiling(c, task_.duration(time));
        row[c] = {window.sums[c],
                  (step_ + 2) * chain_.step_error * window.sums[c] + cut(c) + dropped,
                  Method::Uniformization};
      }
      windows_.pop_front();
      if (append_row(task_, table_, std::move(row))) return true;
    }
    return false;
  }

  bool finish_if_steady() {
    if (mean(task_.times.size() - 1) < 1.5 * step_ + 50) return false;
    const SteadyStateDetection detection(chain_, task_.functionals, iterate_, totals_, step_);
    const std::size_t done = table_.size();
    const auto row_at = [&](std::size_t time) {
      Row row = time - done < windows_.size() ? detection.finish(windows_[time - done])
                                              : detection.finish(mean(time));
      for (std::size_t c = 0; c < row.size(); ++c) {
        if (task_.is_zero(time, c)) row[c].error = 0;
      }
      return row;
    };
    // Rounding that more steps would add anyway is no reason to take them.
    const auto good = [&](const Row& row, std::size_t time) {
      const double unavoidable = 4 * mean(time) * chain_.step_error / task_.tolerance;
      return error_ratio(task_, row) <= std::max(0.1, std::min(unavoidable, 1e6));
    };
    const std::size_t last = task_.times.size() - 1;
    if (!task_.enough && !good(row_at(last), last)) return false;
    for (std::size_t time = done;; ++time) {
      Row row = row_at(time);
      if (!good(row, time)) break;
      if (append_row(task_, table_, std::move(row))) return true;
    }
    table_.resize(done);
    return false;
  }

  const UniformChain& chain_;
  const Task& task_;
  double step_ = 0;
  std::vector<double> iterate_;
  std::vector<double> next_;
  std::vector<double> totals_;
  std::vector<double> terms_;
  std::deque<PoissonWindow> windows_;  // for the times that follow the table's
  Table table_;
};

}  // namespace

UniformChain::UniformChain(const Chain& chain)
    : product(chain), stay(exit_rates(chain)), absorbing(chain.size()) {
  // The margin damps the oscillation that would keep the iterates from settling.
  rate = std::max(1.05 * std::ranges::max(stay), 1e-100);
  std::uint32_t longest_sum = 0;
  for (State i = 0; i < stay.size(); ++i) {
    absorbing[i] = stay[i] == 0;
    if (!absorbing[i]) longest_sum = std::max(longest_sum, product.inflow_count(i));
    stay[i] = 1 - stay[i] * (1 / rate);
  }
  step_error = (3 + std::sqrt(longest_sum)) * kUnitRoundoff;
}

Table uniformize(const UniformChain& chain, const Task& task, double step_limit) {
  return PoissonSweep(chain, task).run(step_limit);
}

}  // namespace sam::ctmc::transient
