// The time at which the probability of working falls to a level. It never rises, so two times that
// are known to lie on either side, errors included, enclose the answer.
#include <algorithm>

#include "runtime/ctmc/transient/observables.hpp"
#include "runtime/ctmc/transient/outlook.hpp"
#include "runtime/ctmc/transient/solver.hpp"

namespace sam::ctmc {
namespace {

constexpr int kMostLifeRounds = 16;
constexpr int kLifePoints = 32;

class LifeSearch {
 public:
  LifeSearch(const Generator& generator, const Start& start, const std::vector<bool>& failed,
             double level, const Options& options)
      : options_(options),
        from_(transient::start_vector(start, failed.size())),
        doubling_(transient::doubling_times(generator)),
        outlook_(generator, doubling_),
        sign_(level > 0.5 ? 1 : -1),
        level_(level > 0.5 ? 1 - level : level),
        tolerance_(options.tolerance / 8) {
    // Whichever of the two probabilities is the smaller has the more digits.
    std::vector<bool> watched = failed;
    if (sign_ < 0) watched.flip();
    channels_.add_set(watched);
    outlook_.watch(failed, true, channels_);
    solver_.emplace(generator, channels_);
  }

  Estimate solve() {
    const Method asked = options_.method == Method::Auto ? Method::Cvode : options_.method;
    const double at_start = channels_.sum(0, from_);
    if (sign_ * (at_start - level_) >= 0) return {0, 0, asked};
    if (level_ <= 0 || never()) return {transient::kUnbounded, 0, level_ <= 0 ? asked : method_};
    for (int round = 0; round < kMostLifeRounds && after_ < transient::kUnbounded; ++round) {
      const double width = after_ - before_;
      if (error() <= options_.tolerance) break;
      const std::vector<double> times = trial_times();
      learn(times, solver_->run(task(times), options_.method));
      if (after_ - before_ < width / 8) continue;
      if (tolerance_ <= transient::kTightestTolerance) break;
      tolerance_ = std::max(tolerance_ / 100, transient::kTightestTolerance);
    }
    if (after_ == transient::kUnbounded) return {before_, transient::kUnbounded, method_};
    return {guess_, error(), method_};
  }

 private:
  [[nodiscard]] transient::Task task(std::span<const double> times) const {
    return {.channels = channels_,
            .start = from_,
            .times = times,
            .tolerance = tolerance_,
            .floor = level_,
            .rough = 2,
            .progress = options_.progress};
  }

  // Positive once the level has been passed.
  [[nodiscard]] double excess(const transient::Row& row) const {
    return sign_ * (row.front().value - level_);
  }

  [[nodiscard]] double error() const {
    return std::max(guess_ - before_, after_ - guess_) / guess_;
  }

  // Looks for the first bracket. True if the level is certainly never reached.
  bool never() {
    for (;; tolerance_ /= 1e4) {
      transient::Task search = task(doubling_);
      const double margin = 4 * tolerance_ * level_;
      search.enough = [&](std::size_t time, const transient::Row& row) {
        const double chance = outlook_.chance(time, row).value;
        return excess(row) > margin || excess(row) + chance < -margin || chance < margin / 100;
      };
      const transient::Table table = solver_->run(search, options_.method);
      learn(doubling_, table);
      const transient::Row& last = table.back();
      if (after_ < transient::kUnbounded || last.front().error == transient::kUnbounded)
        return false;
      const double chance = outlook_.chance(table.size() - 1, last).high();
      if (excess(last) + last.front().error + chance < 0) return true;
      if (tolerance_ < 1e4 * transient::kTightestTolerance) return false;
    }
  }

  void learn(std::span<const double> times, const transient::Table& table) {
    bool guessed = false;
    for (std::size_t k = 0; k < table.size(); ++k) {
      const transient::Reading& reading = table[k].front();
      if (reading.error == transient::kUnbounded) continue;
      method_ = reading.method;
      const double past = excess(table[k]);
      if (past < -reading.error) before_ = std::max(before_, times[k]);
      if (past >= reading.error) after_ = std::min(after_, times[k]);
      if (past < 0 || guessed) continue;
      guessed = true;
      guess_ = times[k];
      if (k == 0) continue;
      // A straight line on logarithmic axes.
      const double earlier = table[k - 1].front().value;
      const double share = std::log(level_ / earlier) / std::log(reading.value / earlier);
      if (share >= 0 && share <= 1)
        guess_ = times[k - 1] * std::pow(times[k] / times[k - 1], share);
    }
    guess_ = std::clamp(guess_, before_, std::max(before_, after_));
  }

  // Evenly over the bracket, and ever more closely around the guess.
  [[nodiscard]] std::vector<double> trial_times() const {
    const double first = before_ > 0 ? before_ : after_ * 1e-20;
    std::vector<double> times{first, after_};
    for (int k = 1; k < kLifePoints; ++k) {
      times.push_back(first * std::pow(after_ / first, static_cast<double>(k) / kLifePoints));
    }
    for (int k = 0; k < 24; ++k) {
      const double distance = options_.tolerance * std::ldexp(0.3, 2 * k);
      for (const double t : {guess_ * (1 - distance), guess_ * (1 + distance)}) {
        if (t > first && t < after_) times.push_back(t);
      }
    }
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    return times;
  }

  const Options& options_;
  std::vector<double> from_;
  std::vector<double> doubling_;
  transient::Outlook outlook_;
  transient::Channels channels_;
  std::optional<transient::Solver> solver_;
  double sign_;   // 1 if the watched probability rises
  double level_;  // of that probability
  double tolerance_;
  double before_ = 0;
  double after_ = transient::kUnbounded;
  double guess_ = 0;
  Method method_ = Method::Cvode;
};

}  // namespace

Estimate time_to_fall_to(const Generator& generator, const Start& start,
                         const std::vector<bool>& failed, double level, const Options& options) {
  return LifeSearch(generator, start, failed, level, options).solve();
}

}  // namespace sam::ctmc
