#include "runtime/simulate/simulate.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/measures/grid.hpp"
#include "runtime/measures/queries.hpp"
#include "runtime/simulate/calls.hpp"
#include "runtime/simulate/excursion.hpp"

namespace sam {
namespace {

using namespace simulation;

Value value_of_figure(const Figure& figure) {
  if (std::isnan(figure.value)) return {};
  const double half = figure.is_exact() ? 0 : (figure.high - figure.low) / 2;
  const double error = half == 0 ? 0 : half / std::abs(figure.value);
  // Interval arithmetic rounds outwards, even from 0.
  const auto bound = [](double x) { return std::abs(x) < 1e-310 ? 0 : x; };
  return {figure.value, std::isnan(error) ? kNever : error, bound(figure.low), bound(figure.high)};
}

// The figures of all measures from one number of runs.
class Round {
 public:
  Round(Lab& lab, const std::vector<double>& times)
      : model_(lab.model()), times_(times), figures_(model_.queries.size()) {
    Calls calls(lab);
    for (const std::vector<std::uint32_t>& stage : query_stages(model_)) {
      for (const std::uint32_t query : stage) {
        for (std::size_t time = 0; time < points(is_curve(model_, query)); ++time) {
          for (const auto& argument : arguments(query, time))
            calls.expect(model_.queries[query], argument);
        }
      }
      calls.sample();
      for (const std::uint32_t query : stage) {
        for (std::size_t time = 0; time < points(is_curve(model_, query)); ++time) {
          figures_[query].push_back(query_figure(calls, query, time));
        }
      }
    }
  }

  [[nodiscard]] Figures of(const Measure& measure) const {
    Figures figures;
    for (std::size_t time = 0; time < points(measure.curve); ++time) {
      figures.push_back(measure.unsupported.empty()
                            ? term_figure(measure.value, time)
                            : refused_figure({measure.span, measure.unsupported}));
    }
    return figures;
  }

 private:
  [[nodiscard]] std::size_t points(bool curve) const { return curve ? times_.size() : 1; }
  [[nodiscard]] double time_at(std::size_t time) const { return times_.empty() ? 0 : times_[time]; }

  [[nodiscard]] const Figure& figure_at(std::uint32_t query, std::size_t time) const {
    return figures_[query][figures_[query].size() > 1 ? time : 0];
  }

  [[nodiscard]] QueryValues intervals_at(std::size_t time) const {
    return [this, time](std::uint32_t query) { return value_of_figure(figure_at(query, time)); };
  }

  // The call's argument and, if that is itself an estimate, the ends of its interval. Empty if it
  // has no value.
  [[nodiscard]] std::vector<std::optional<double>> arguments(std::uint32_t query,
                                                             std::size_t time) const {
    if (!model_.queries[query].argument) return {std::nullopt};
    const Value argument = query_argument(model_, query, time_at(time), intervals_at(time));
    if (std::isnan(argument.value)) return {};
    if (inner_queries(model_, query).empty()) return {argument.value};
    return {argument.value, argument.low, argument.high};
  }

  [[nodiscard]] Figure query_figure(const Calls& calls, std::uint32_t query,
                                    std::size_t time) const {
    for (const std::uint32_t inner : inner_queries(model_, query)) {
      if (figure_at(inner, time).refusal) return figure_at(inner, time);
    }
    std::optional<Figure> whole;
    for (const auto& argument : arguments(query, time)) {
      Figure figure = calls.figure(model_.queries[query], argument);
      if (!whole || figure.refusal) {
        whole = std::move(figure);
        continue;
      }
      whole->low = std::min(whole->low, figure.low);
      whole->high = std::max(whole->high, figure.high);
      whole->left_out.clear();
    }
    return whole.value_or(Figure{});
  }

  // Where there are several parts and all have been seen often, the jackknife follows their
  // correlation. Otherwise their intervals go through the arithmetic, which errs on the wide side.
  [[nodiscard]] Figure term_figure(TermId term, std::size_t time) const {
    std::vector<const Figure*> parts;
    const Value whole =
        evaluate_formula(model_.terms, term, time_at(time), [&](std::uint32_t query) {
          parts.push_back(&figure_at(query, time));
          return value_of_figure(*parts.back());
        });
    Figure figure{whole.value, whole.low.value_or(kUnknown), whole.high.value_or(kUnknown)};
    figure.method = parts.empty() ? "exact" : "simulation";
    std::vector<std::size_t> batches;
    for (const Figure* part : parts) {
      if (part->refusal && std::isnan(whole.value)) return *part;
      figure.evidence = std::max(figure.evidence, part->evidence);
      if (!part->method.empty() && part->method != "simulation") figure.method = part->method;
      if (!part->is_exact()) batches.push_back(part->left_out.size());
    }
    if (batches.size() < 2 || std::ranges::min(batches) == 0 || !std::isfinite(whole.value))
      return figure;
    std::vector<double> left_out;
    left_out.reserve(std::ranges::min(batches));
    for (std::size_t batch = 0; batch < std::ranges::min(batches); ++batch) {
      left_out.push_back(model_.terms.evaluate(term, [&](const Term& leaf) {
        if (leaf.op == Op::Time) return time_at(time);
        const Figure& part = figure_at(leaf.index, time);
        return part.left_out.empty() ? part.value : part.left_out[batch];
      }));
    }
    // A formula with a step, such as a comparison, has no slope for the jackknife to find.
    const Interval range = enclose(model_.terms, term, [&](const Term& leaf) {
      if (leaf.op == Op::Time) return Interval{time_at(time), time_at(time)};
      return Interval{figure_at(leaf.index, time).low, figure_at(leaf.index, time).high};
    });
    const Figure joint = jackknifed(whole.value, std::move(left_out), whole.value);
    if (range.smooth && std::isfinite(figure.high - figure.low) && !joint.left_out.empty()) {
      figure.low = std::max(figure.low, std::min(joint.low, std::nextafter(whole.value, -kNever)));
      figure.high =
          std::min(figure.high, std::max(joint.high, std::nextafter(whole.value, kNever)));
    }
    return figure;
  }

  const Model& model_;
  const std::vector<double>& times_;
  std::vector<Figures> figures_;  // [query][time]
};

std::string subject_of(const Measure& measure, const std::vector<double>& times,
                       const Figures& figures,
                       const std::function<bool(const Figure&)>& concerned) {
  const auto count = std::ranges::count_if(figures, concerned);
  if (!measure.curve) return fmt::format("'{}'", measure.name);
  const double time =
      times[static_cast<std::size_t>(std::ranges::find_if(figures, concerned) - figures.begin())];
  return fmt::format("'{}' at t = {:g}{}", measure.name, time,
                     count > 1 ? fmt::format(" and {} more", count - 1) : "");
}

void add_remarks(const Measure& measure, const Figures& figures, std::uint64_t runs,
                 Results& results) {
  const auto remark = [&](const std::function<bool(const Figure&)>& concerned, const auto& say) {
    const auto first = std::ranges::find_if(figures, concerned);
    if (first != figures.end()) say(subject_of(measure, results.times, figures, concerned), *first);
  };
  const char* more = "use more ⟦runs⟧, or '⟦solve()⟧'";
  remark([](const Figure& f) { return f.refusal.has_value(); },
         [&](const std::string& subject, const Figure& f) {
           results.refusals.push_back(f.refusal.value());
           results.refusals.back().notes.push_back(subject + " is not estimated");
         });
  remark([](const Figure& f) { return !f.refusal && f.evidence == Evidence::None; },
         [&](const std::string& subject, const Figure& f) {
           std::string known = fmt::format("it lies between {:.6g} and {:.6g}", f.low, f.high);
           if (value_of_figure(f).low == 0.0)
             known = fmt::format("its upper bound is {:.3g}", f.high);
           if (std::isnan(f.value)) known = "it has no estimate";
           results.warnings.push_back(warning(
               measure.span,
               fmt::format("{} rests on an event never seen in {} runs: {}", subject, runs, known),
               more));
         });
  remark(
      [](const Figure& f) { return !f.refusal && f.evidence == Evidence::Scant; },
      [&](const std::string& subject, const Figure&) {
        results.warnings.push_back(warning(
            measure.span, subject + " rests on a few of the runs, so its interval is rough", more));
      });
  remark(
      [](const Figure& f) {
        return !f.refusal && f.evidence != Evidence::None && std::isnan(f.value);
      },
      [&](const std::string& subject, const Figure&) {
        results.warnings.push_back(warning(measure.span, subject + " is undefined"));
      });
}

// The runs that a figure needs for the tolerance, or 0 if it has enough. An event that was never
// seen gives no clue.
double runs_needed(const Figure& figure, double tolerance, std::uint64_t runs) {
  const double error = value_of_figure(figure).error;
  if (figure.refusal || (error <= tolerance && figure.evidence != Evidence::Scant)) return 0;
  const double factor = error < 0.7 ? std::pow(error / tolerance, 2) : 10;
  return static_cast<double>(runs) * std::max(1.2 * factor, 2.0);
}

void refuse_imprecise(const Measure& measure, Figures& figures, double tolerance,
                      std::uint64_t runs) {
  for (Figure& figure : figures) {
    const double needed = runs_needed(figure, tolerance, runs);
    if (needed == 0) continue;
    const double error = value_of_figure(figure).error;
    figure = refused_figure(
        {measure.span,
         fmt::format(
             "after {} runs '{}' lies between {:.4g} and {:.4g}, which misses ⟦tolerance={:g}⟧",
             runs, measure.name, figure.low, figure.high, tolerance),
         error < 0.7
             ? fmt::format("⟦runs={:.1e}⟧ would do, or ⟦tolerance={:.1e}⟧", needed * 1.05,
                           error * 1.2)
             : "allow more ⟦runs⟧, leave out ⟦tolerance⟧ to see the bounds, or use '⟦solve()⟧'"});
  }
}

std::vector<double> times_of_curves(Lab& lab) {
  const SimulateOptions& options = lab.options();
  if (options.times) return *options.times;
  if (std::ranges::none_of(lab.model().measures, &Measure::curve)) return {};
  const std::optional<double>& horizon = lab.model().horizon;
  return measures::even_grid(horizon ? *horizon : played_out_time(lab), options.grid_points);
}

// Each round is a fresh sample, so that a lucky one does not bias the next.
std::vector<Figures> sample_measures(Lab& lab, const std::vector<double>& times) {
  const SimulateOptions& options = lab.options();
  const std::uint64_t most =
      options.runs.value_or(options.tolerance ? kDefaultMostRuns : kDefaultRuns);
  lab.runs = options.tolerance ? std::min(most, kDefaultRuns) : most;
  for (;;) {
    lab.warnings.clear();
    const Round round(lab, times);
    std::vector<Figures> all;
    double next = 0;
    for (const Measure& measure : lab.model().measures) {
      all.push_back(round.of(measure));
      for (const Figure& figure : all.back()) {
        const double needed =
            options.tolerance ? runs_needed(figure, *options.tolerance, lab.runs) : 0;
        // What the most runs cannot reach is not worth waiting for.
        if (needed <= 10 * static_cast<double>(most)) next = std::max(next, needed);
      }
    }
    if (next == 0 || lab.runs == most) return all;
    lab.runs = static_cast<std::uint64_t>(
        std::min(std::ceil(next / 1000) * 1000, static_cast<double>(most)));
  }
}

}  // namespace

Simulation simulate(const Model& model, const SimulateOptions& options) {
  if (options.sampling == Sampling::Importance && !is_markov(model)) {
    throw LimitError("importance sampling needs constant rates and no clocks",
                     "leave out ⟦sampling⟧, or try '⟦solve()⟧'");
  }
  const Model extended = with_negations(model);
  const Program program(extended);
  Lab lab(program, options);
  Results results{model.title, model.time_unit, model.parameters, model.symbols};
  results.warnings = model.warnings;
  results.times = times_of_curves(lab);
  std::vector<Figures> all = sample_measures(lab, results.times);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Measure& measure = model.measures[i];
    MeasureResult result{measure.name, measure.description, measure.dimension, measure.curve};
    for (const Figure& figure : all[i]) {
      if (result.method.empty() || result.method == "simulation") result.method = figure.method;
    }
    if (options.tolerance) refuse_imprecise(measure, all[i], *options.tolerance, lab.runs);
    add_remarks(measure, all[i], lab.runs, results);
    for (const Figure& figure : all[i]) result.values.push_back(value_of_figure(figure));
    results.measures.push_back(std::move(result));
  }
  results.warnings.insert(results.warnings.end(), lab.warnings.begin(), lab.warnings.end());
  return {std::move(results), lab.runs};
}

}  // namespace sam
