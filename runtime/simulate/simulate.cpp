#include "runtime/simulate/simulate.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/measures/accuracy_check.hpp"
#include "runtime/measures/grid.hpp"
#include "runtime/measures/queries.hpp"
#include "runtime/simulate/estimator.hpp"
#include "runtime/simulate/excursion.hpp"

namespace sam {
namespace {

using namespace simulation;

Value to_value(const ConfidenceInterval& interval) {
  if (std::isnan(interval.value)) return {};
  const double half = interval.is_exact() ? 0 : (interval.high - interval.low) / 2;
  const double error = half == 0 ? 0 : half / std::abs(interval.value);
  // Interval arithmetic rounds outwards, even from 0.
  const auto bound = [](double x) { return std::abs(x) < 1e-310 ? 0 : x; };
  return {interval.value, std::isnan(error) ? kInfinity : error, bound(interval.low),
          bound(interval.high)};
}

// The intervals of all measures from one number of runs.
class Round {
 public:
  Round(Sampler& sampler, const std::vector<double>& times)
      : model_(sampler.model()), times_(times), intervals_(model_.queries.size()) {
    Estimator estimator(sampler);
    for (const std::vector<std::uint32_t>& stage : query_stages(model_)) {
      for (const std::uint32_t query : stage) {
        for (std::size_t time = 0; time < points(model_.queries[query].is_curve(model_.terms));
             ++time) {
          for (const auto& argument : arguments(query, time))
            estimator.expect(model_.queries[query], argument);
        }
      }
      estimator.sample();
      for (const std::uint32_t query : stage) {
        for (std::size_t time = 0; time < points(model_.queries[query].is_curve(model_.terms));
             ++time) {
          intervals_[query].push_back(query_interval(estimator, query, time));
        }
      }
    }
  }

  [[nodiscard]] Intervals of(const Measure& measure) const {
    Intervals intervals;
    for (std::size_t time = 0; time < points(measure.curve); ++time) {
      intervals.push_back(measure.unsupported.empty()
                              ? term_interval(measure.value, time)
                              : refused({measure.span, measure.unsupported}));
    }
    return intervals;
  }

 private:
  [[nodiscard]] std::size_t points(bool curve) const { return curve ? times_.size() : 1; }
  [[nodiscard]] double time_at(std::size_t time) const { return times_.empty() ? 0 : times_[time]; }

  [[nodiscard]] const ConfidenceInterval& interval_at(std::uint32_t query, std::size_t time) const {
    return intervals_[query][intervals_[query].size() > 1 ? time : 0];
  }

  [[nodiscard]] QueryValues intervals_at(std::size_t time) const {
    return [this, time](std::uint32_t query) { return to_value(interval_at(query, time)); };
  }

  // The values of the call's arguments, and then the same with each that is itself an estimate at
  // the ends of its interval. Empty if one has no value.
  [[nodiscard]] std::vector<std::vector<double>> arguments(std::uint32_t query,
                                                           std::size_t time) const {
    const auto values =
        query_arguments(model_, model_.queries[query], time_at(time), intervals_at(time));
    std::vector<std::vector<double>> all(1);
    for (const Value& value : values) {
      if (std::isnan(value.value)) return {};
      all[0].push_back(value.value);
    }
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i].low == values[i].high) continue;
      for (const double end : {*values[i].low, *values[i].high}) {
        all.push_back(all[0]);
        all.back()[i] = end;
      }
    }
    return all;
  }

  [[nodiscard]] ConfidenceInterval query_interval(const Estimator& estimator, std::uint32_t query,
                                                  std::size_t time) const {
    for (const std::uint32_t inner : inner_queries(model_, query)) {
      if (interval_at(inner, time).refusal) return interval_at(inner, time);
    }
    std::optional<ConfidenceInterval> whole;
    for (const auto& argument : arguments(query, time)) {
      ConfidenceInterval interval = estimator.interval(model_.queries[query], argument);
      if (!whole || interval.refusal) {
        whole = std::move(interval);
        continue;
      }
      whole->low = std::min(whole->low, interval.low);
      whole->high = std::max(whole->high, interval.high);
      whole->replicates.clear();
    }
    return whole.value_or(ConfidenceInterval{});
  }

  // Where there are several parts and all have been seen often, the jackknife follows their
  // correlation. Otherwise their intervals go through the arithmetic, which errs on the wide side.
  [[nodiscard]] ConfidenceInterval term_interval(TermId term, std::size_t time) const {
    std::vector<const ConfidenceInterval*> parts;
    const Value whole =
        evaluate_formula(model_.terms, term, time_at(time), [&](std::uint32_t query) {
          parts.push_back(&interval_at(query, time));
          return to_value(*parts.back());
        });
    ConfidenceInterval interval{whole.value, whole.low.value_or(kUndefined),
                                whole.high.value_or(kUndefined)};
    interval.method = parts.empty() ? Method::Exact : Method::Simulation;
    std::vector<std::size_t> batches;
    for (const ConfidenceInterval* part : parts) {
      if (part->refusal && std::isnan(whole.value)) return *part;
      interval.support = std::max(interval.support, part->support);
      interval.method = std::max(interval.method, part->method);
      if (!part->is_exact()) batches.push_back(part->replicates.size());
    }
    if (batches.size() < 2 || std::ranges::min(batches) == 0 || !std::isfinite(whole.value))
      return interval;
    std::vector<double> replicates;
    replicates.reserve(std::ranges::min(batches));
    for (std::size_t batch = 0; batch < std::ranges::min(batches); ++batch) {
      replicates.push_back(model_.terms.evaluate(term, [&](const Term& leaf) {
        if (leaf.op == Op::Time) return time_at(time);
        const ConfidenceInterval& part = interval_at(leaf.index, time);
        return part.replicates.empty() ? part.value : part.replicates[batch];
      }));
    }
    // A formula with a step, such as a comparison, has no slope for the jackknife to find.
    const Interval range = enclose(model_.terms, term, [&](const Term& leaf) {
      if (leaf.op == Op::Time) return Interval{time_at(time), time_at(time)};
      return Interval{interval_at(leaf.index, time).low, interval_at(leaf.index, time).high};
    });
    // A ratio of two estimates is skewed as they are.
    const bool is_ratio = model_.terms[term].op == Op::Divide && model_.terms[term].depth == 2;
    const ConfidenceInterval joint =
        jackknifed(whole.value, std::move(replicates), is_ratio ? 0 : whole.value);
    if (range.smooth && std::isfinite(interval.high - interval.low) && !joint.replicates.empty()) {
      interval.low =
          std::max(interval.low, std::min(joint.low, std::nextafter(whole.value, -kInfinity)));
      interval.high =
          std::min(interval.high, std::max(joint.high, std::nextafter(whole.value, kInfinity)));
    }
    return interval;
  }

  const Model& model_;
  const std::vector<double>& times_;
  std::vector<Intervals> intervals_;  // [query][time]
};

enum class Remark : std::uint8_t { Refused, NeverSeen, SeldomSeen, Undefined, None };

Remark remark_on(const ConfidenceInterval& interval) {
  if (interval.refusal) return Remark::Refused;
  if (interval.support == Support::None) return Remark::NeverSeen;
  if (std::isnan(interval.value)) return Remark::Undefined;
  return interval.support == Support::Few ? Remark::SeldomSeen : Remark::None;
}

// One message for all the times of a curve that call for the same remark.
void add_messages(const Measure& measure, const Intervals& intervals, std::uint64_t runs,
                  Results& results) {
  using enum Remark;
  for (const Remark remark : {Refused, NeverSeen, SeldomSeen, Undefined}) {
    const auto count = std::ranges::count(intervals, remark, remark_on);
    if (count == 0) continue;
    const auto first = std::ranges::find(intervals, remark, remark_on);
    std::string text = fmt::format("'{}'", measure.name);
    if (measure.curve)
      text += fmt::format(" at t = {:g}", results.times[first - intervals.begin()]);
    if (count > 1) text += fmt::format(" and {} more", count - 1);
    if (remark == Refused) {
      results.refusals.emplace_back(*first->refusal).notes.push_back(text + " is not estimated");
      continue;
    }
    if (remark == NeverSeen) {
      std::string known = fmt::format("it lies between {:.6g} and {:.6g}", first->low, first->high);
      if (to_value(*first).low == 0.0)
        known = fmt::format("its upper bound is {:.3g}", first->high);
      if (std::isnan(first->value)) known = "it has no estimate";
      text += fmt::format(" rests on an event never seen in {} runs: {}", runs, known);
    } else {
      text += remark == Undefined ? " is undefined"
                                  : " rests on a few of the runs, so its interval is rough";
    }
    results.warnings.push_back(
        warning(measure.span, text, remark == Undefined ? "" : "use more ⟦runs⟧, or '⟦solve()⟧'"));
  }
}

// The runs that an interval needs for the tolerance, or 0 if it has enough. An event that was never
// seen gives no clue.
double runs_needed(const ConfidenceInterval& interval, double tolerance, std::uint64_t runs) {
  const double error = to_value(interval).error;
  if (interval.refusal || (error <= tolerance && interval.support != Support::Few)) return 0;
  const double factor = error < 0.7 ? std::pow(error / tolerance, 2) : 10;
  return static_cast<double>(runs) * std::max(1.2 * factor, 2.0);
}

void refuse_imprecise(const Measure& measure, Intervals& intervals, double tolerance,
                      std::uint64_t runs) {
  for (ConfidenceInterval& interval : intervals) {
    const double needed = runs_needed(interval, tolerance, runs);
    if (needed == 0) continue;
    const double error = to_value(interval).error;
    interval = refused(
        {measure.span,
         fmt::format(
             "after {} runs '{}' lies between {:.4g} and {:.4g}, which misses ⟦tolerance={:g}⟧",
             runs, measure.name, interval.low, interval.high, tolerance),
         error < 0.7
             ? fmt::format("⟦runs={:.1e}⟧ would do, or ⟦tolerance={:.1e}⟧", needed * 1.05,
                           error * 1.2)
             : "allow more ⟦runs⟧, leave out ⟦tolerance⟧ to see the bounds, or use '⟦solve()⟧'"});
  }
}

std::vector<double> times_of_curves(Sampler& sampler) {
  const SimulateOptions& options = sampler.options();
  if (options.times) return *options.times;
  if (std::ranges::none_of(sampler.model().measures, &Measure::curve)) return {};
  const std::optional<double>& horizon = sampler.model().horizon;
  return measures::even_grid(horizon ? *horizon : measures::round_end(played_out_time(sampler)),
                             options.grid_points);
}

// Each round is a fresh sample, so that a lucky one does not bias the next.
std::vector<Intervals> sample_measures(Sampler& sampler, const std::vector<double>& times) {
  const SimulateOptions& options = sampler.options();
  const std::uint64_t most =
      options.runs.value_or(options.tolerance ? kDefaultMostRuns : kDefaultRuns);
  sampler.runs = options.tolerance ? std::min(most, kDefaultRuns) : most;
  for (;;) {
    sampler.warnings.clear();
    const Round round(sampler, times);
    std::vector<Intervals> all;
    double next = 0;
    for (const Measure& measure : sampler.model().measures) {
      all.push_back(round.of(measure));
      for (const ConfidenceInterval& interval : all.back()) {
        const double needed = options.tolerance && !measure.target
                                  ? runs_needed(interval, *options.tolerance, sampler.runs)
                                  : 0;
        // What the most runs cannot reach is not worth waiting for.
        if (needed <= 10 * static_cast<double>(most)) next = std::max(next, needed);
      }
    }
    if (next == 0 || sampler.runs == most) return all;
    sampler.runs = static_cast<std::uint64_t>(
        std::min(std::ceil(next / 1000) * 1000, static_cast<double>(most)));
  }
}

}  // namespace

Simulation simulate(const Model& model, const SimulateOptions& options) {
  if (options.sampling == Sampling::Importance && !is_markov(model)) {
    throw LimitError("importance sampling needs constant rates and no clocks",
                     "leave out ⟦sampling⟧, or try '⟦solve()⟧'");
  }
  const Program program(model);
  Sampler sampler(program, options);
  Results results{model.title, model.time_unit, model.parameters, model.symbols};
  results.warnings = model.warnings;
  results.times = times_of_curves(sampler);
  std::vector<Intervals> all = sample_measures(sampler, results.times);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Measure& measure = model.measures[i];
    MeasureResult result = MeasureResult::of(measure);
    Method method = Method::Auto;
    for (const ConfidenceInterval& interval : all[i]) method = std::max(method, interval.method);
    if (method != Method::Auto) result.method = method_name(method);
    if (options.tolerance && !measure.target)
      refuse_imprecise(measure, all[i], *options.tolerance, sampler.runs);
    add_messages(measure, all[i], sampler.runs, results);
    for (const ConfidenceInterval& interval : all[i]) result.values.push_back(to_value(interval));
    if (measure.target && !std::isnan(result.values[0].value)) {
      result.values[0] = measures::verdict_on(measure, result.values[0], results.warnings);
    }
    results.measures.push_back(std::move(result));
  }
  results.warnings.insert(results.warnings.end(), sampler.warnings.begin(), sampler.warnings.end());
  return {std::move(results), sampler.runs};
}

}  // namespace sam
