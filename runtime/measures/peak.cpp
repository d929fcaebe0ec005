#include "runtime/measures/peak.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "compiler/check/arithmetic.hpp"
#include "runtime/measures/peak_mesh.hpp"

namespace sam::measures {
namespace {

constexpr double kCurvatureMargin = 4;
constexpr int kMostRounds = 30;
constexpr int kPartsOfCell = 8;
// Enclosures close in only in proportion to a cell's width, so a smooth one is followed only while
// it overhangs by this share of the curve's size.
constexpr double kLooseOverhang = 0.05;
constexpr std::size_t kMostTimesForOverhang = 20'000;

class PeakSearch {
 public:
  // The solver's terms are the curve, and then these queries.
  PeakSearch(NestedSolver& solver, std::vector<std::uint32_t> queries, double tolerance)
      : solver_(solver), queries_(std::move(queries)), tolerance_(tolerance) {}

  Estimate run(std::vector<double> times) {
    for (int round = 1;; ++round) {
      add_samples(times);
      std::optional<Value> best;
      double size = 0;
      double low = -kInfinity;
      double high = -kInfinity;
      for (const Sample& sample : samples_) {
        const Value& value = sample.values[0];
        if (std::isnan(*value.high)) continue;
        if (!std::isnan(value.value) && (!best || value.value > best->value)) best = value;
        low = std::max(low, *value.low);
        high = std::max(high, *value.high);
        size = std::fmax(size, std::abs(value.value));
      }
      if (!best) return {kUndefined, high > low ? kInfinity : 0, solver_.method()};
      if (low == kInfinity) return {kInfinity, 0, solver_.method()};
      // No division can take the bound under the errors of the values themselves.
      const double enough = std::max(best->value + (tolerance_ * std::abs(best->value) / 2),
                                     high + (2 * (high - low)));
      times.clear();
      for (std::size_t cell = 0; cell + 1 < samples_.size(); ++cell) {
        if (!is_defined(0, cell) && !is_defined(0, cell + 1)) continue;
        const Interval enclosure = enclose_curve(cell);
        const double bound = upper_bound(cell, enclosure);
        high = std::max(high, bound);
        const bool overhangs = enclosure.high > best->value + (kLooseOverhang * size) &&
                               std::isfinite(enclosure.high) &&
                               samples_.size() < kMostTimesForOverhang;
        if (is_jump(cell) || !(bound > enough || overhangs)) continue;
        for (int part = 1; part < kPartsOfCell; ++part) {
          times.push_back(
              std::lerp(time(cell), time(cell + 1), static_cast<double>(part) / kPartsOfCell));
        }
      }
      if (times.empty() || round == kMostRounds ||
          times.size() + samples_.size() > 2 * kMostPeakTimes) {
        return {best->value, std::max(high - best->value, best->value - low), solver_.method()};
      }
    }
  }

 private:
  struct Sample {
    double time;
    std::vector<Value> values;
  };

  void add_samples(const std::vector<double>& times) {
    const double share = 8 * static_cast<double>(std::max<std::size_t>(queries_.size(), 1));
    std::vector<std::vector<Value>> values = solver_.at(times, std::max(tolerance_ / share, 1e-14));
    for (std::size_t i = 0; i < times.size(); ++i)
      samples_.push_back({times[i], std::move(values[i])});
    std::ranges::sort(samples_, {}, &Sample::time);
  }

  [[nodiscard]] double time(std::size_t i) const { return samples_[i].time; }
  [[nodiscard]] const Value& value(std::size_t term, std::size_t i) const {
    return samples_[i].values[term];
  }
  [[nodiscard]] bool is_defined(std::size_t term, std::size_t i) const {
    return std::isfinite(value(term, i).value);
  }
  [[nodiscard]] double error(std::size_t term, std::size_t i) const {
    return (*value(term, i).high - *value(term, i).low) / 2;
  }
  // Such a cell lies between an instant and the moment before it, and is not divided.
  [[nodiscard]] bool is_jump(std::size_t cell) const {
    return time(cell + 1) - time(cell) <= 1.5 * kJustBefore * time(cell + 1);
  }

  // The nearest sample to one side that is at least so far away, with no jump in between.
  [[nodiscard]] std::optional<std::size_t> neighbour(std::size_t term, std::size_t i, bool later,
                                                     double distance) const {
    for (std::size_t other = i; later ? other + 1 < samples_.size() : other > 0;) {
      if (is_jump(later ? other : other - 1)) break;
      other = later ? other + 1 : other - 1;
      if (!is_defined(term, other)) break;
      if (std::abs(time(other) - time(i)) >= distance) return other;
    }
    return std::nullopt;
  }

  // A divided difference, and its error.
  [[nodiscard]] Estimate slope(std::size_t term, std::size_t i, std::size_t k) const {
    const double length = time(k) - time(i);
    return {(value(term, k).value - value(term, i).value) / length,
            (error(term, i) + error(term, k)) / std::abs(length)};
  }

  // What a term may be within a cell.
  [[nodiscard]] Interval range_of(std::size_t term, std::size_t cell) const {
    const double width = time(cell + 1) - time(cell);
    const bool has_chord = !is_jump(cell) && is_defined(term, cell) && is_defined(term, cell + 1);
    Interval range{kInfinity, -kInfinity};
    std::optional<double> curvature;
    for (const std::size_t end : {cell, cell + 1}) {
      if (!is_defined(term, end)) continue;
      const auto other = neighbour(term, end, end > cell, width / 16);
      const Estimate outer = other ? slope(term, end, *other) : Estimate{0};
      // Without a chord, the curve may go on from each end as it came, but not back from an
      // instant.
      const bool at_instant = end > cell && time(cell) == time(end) * (1 - kJustBefore);
      const double drift =
          has_chord || at_instant ? 0 : 2 * outer.value * (end > cell ? -width : width);
      range.low = std::min(range.low, *value(term, end).low + std::min(0.0, drift));
      range.high = std::max(range.high, *value(term, end).high + std::max(0.0, drift));
      if (!has_chord || !other) continue;
      // What the errors of the values may explain is no curvature.
      const Estimate inner = slope(term, cell, cell + 1);
      const double change = std::abs(inner.value - outer.value) - inner.error - outer.error;
      curvature =
          std::max({curvature.value_or(0), change / (width + std::abs(time(*other) - time(end)))});
    }
    if (range.low > range.high) return {-kInfinity, kInfinity};
    if (!has_chord) return range;
    const double rise = std::abs(slope(term, cell, cell + 1).value);
    const double bend = kCurvatureMargin * curvature.value_or(rise / width);
    double overshoot = bend * width > rise ? std::pow((bend * width) - rise, 2) / (4 * bend) : 0;
    overshoot += std::max(error(term, cell), error(term, cell + 1));
    return {range.low - overshoot, range.high + overshoot};
  }

  // The enclosure alone counts where the curve may switch or have a pole. Beside a time at which
  // the curve is undefined, as x(t) / t is at 0, an enclosure says nothing.
  [[nodiscard]] double upper_bound(std::size_t cell, const Interval& enclosure) const {
    const bool pole = std::isinf(enclosure.high);
    const bool switches = pole || (!enclosure.smooth && !is_jump(cell));
    if (switches && is_defined(0, cell) && is_defined(0, cell + 1)) return enclosure.high;
    return std::fmin(range_of(0, cell).high, enclosure.high);
  }

  [[nodiscard]] Interval enclose_curve(std::size_t cell) const {
    const Model& model = solver_.model();
    return enclose(model.terms, model.measures[0].value, [&](const Term& leaf) {
      if (leaf.op == Op::Time) return Interval{time(cell), time(cell + 1)};
      const auto place = std::ranges::lower_bound(queries_, leaf.index) - queries_.begin();
      Interval range = range_of(1 + static_cast<std::size_t>(place), cell);
      const query::Codomain codomain = model.queries[leaf.index].codomain(model.terms);
      if (codomain != query::Codomain::Any) range.low = std::max(range.low, 0.0);
      if (codomain == query::Codomain::Probability) range.high = std::min(range.high, 1.0);
      return range;
    });
  }

  NestedSolver& solver_;
  std::vector<std::uint32_t> queries_;
  double tolerance_;
  std::vector<Sample> samples_;  // ascending
};

}  // namespace

NestedSolution solve_peak(const Model& model, const RewardQuery& query, const SolveOptions& options,
                          double tolerance) {
  const TermId curve = query.reward.index;
  const std::vector<std::uint32_t> queries = model.terms.leaves({&curve, 1}, Op::Query);
  Model copy = model;
  std::vector<TermId> terms{curve};
  for (const std::uint32_t index : queries) {
    terms.push_back(copy.terms.query(index, model.queries[index].is_curve(model.terms)));
  }
  NestedSolver solver(std::move(copy), terms, options);
  const Estimate peak =
      PeakSearch(solver, queries, tolerance).run(peak_mesh(model, curve, query.argument));
  NestedSolution solution{peak, solver.graphs().summaries(), solver.graphs().warnings(),
                          solver.graphs().groups()};
  // The moment before each instant has been looked at too.
  std::erase_if(solution.warnings, [](const Diagnostic& warning) {
    return warning.message.find("the very instant") != std::string::npos;
  });
  return solution;
}

}  // namespace sam::measures
