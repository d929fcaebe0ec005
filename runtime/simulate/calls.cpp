#include "runtime/simulate/calls.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/measures/queries.hpp"
#include "runtime/measures/recipe.hpp"
#include "runtime/simulate/cycles.hpp"

namespace sam::simulation {
namespace {

using Asked = Question::Kind;
using Counted = Quantity::Kind;

// top / bottom / divisor, or 1 less that. A missing question stands for 1.
struct Ratio {
  std::optional<Question> top;
  std::optional<Question> bottom;
  double divisor = 1;
  bool complement = false;  // of the top
};

Quantity quantity_of(const Model& model, const Query& call) {
  switch (call.function) {
    case Function::Reliability:
    case Function::Stays: return {Counted::NoStop};
    case Function::Unreliability:
    case Function::Reach:
      return call.mode ? Quantity{Counted::Stop, *call.mode} : Quantity{Counted::AnyStop};
    case Function::ReachBefore: return {Counted::Stop, 0};
    case Function::Hazard: return {Counted::Stopping};
    case Function::Mttf:
    case Function::TimeTo:
    case Function::Life: return {Counted::Time};
    case Function::Probability: return {Counted::Term, call.condition.value()};
    case Function::Mean:
    case Function::Total:
    case Function::Average:
    case Function::TotalUntil: return {Counted::Term, call.reward.value()};
    case Function::Failures: return {Counted::Failures};
    case Function::Firings:
    case Function::Frequency: return {Counted::Firings, call.event.value()};
    default: return {Counted::Term, model.failure};
  }
}

// Throws LimitError for a call that sampling cannot answer.
Ratio ratio_of(const Model& model, const Query& call, std::optional<double> argument) {
  using enum Function;
  if (!measures::state_terms_with_queries(model, call).empty()) {
    throw LimitError(call.span,
                     fmt::format("sampling cannot carry the error of a measure into the condition "
                                 "or quantity of '{}'",
                                 function_name(call.function)),
                     "put its value there as a parameter, or use '⟦solve()⟧'");
  }
  const Quantity quantity = quantity_of(model, call);
  const Question failures{Asked::LongRun, {Counted::Failures}};
  const bool complement = call.function == Availability || call.function == Mut;
  switch (call.function) {
    case Mttf:
    case TimeTo:
    case TotalUntil: return {Question{Asked::Until, quantity}};
    case Life: return {Question{Asked::Life, quantity, argument.value()}};
    case Mtbf: return {std::nullopt, failures};
    case Mut:
    case Mdt: return {Question{Asked::LongRun, quantity}, failures, 1, complement};
    default: break;
  }
  const bool endless = extent_of(call.function) == Extent::Endless;
  if (argument && std::isinf(*argument) && (endless || call.function == Hazard)) {
    throw LimitError(call.span,
                     fmt::format("'{}' is given an infinite time", function_name(call.function)),
                     "bound the time, as in min(mttf(), 100 y)");
  }
  if (!argument || std::isinf(*argument)) {
    return {Question{endless ? Asked::LongRun : Asked::Ending, quantity}, std::nullopt, 1,
            complement};
  }
  const double time = *argument + 0.0;
  if (call.function == Hazard) {
    return {Question{Asked::At, quantity, time}, Question{Asked::At, {Counted::NoStop}, time}};
  }
  const bool averages = call.function == Average && time > 0;
  const bool adds_up = averages || call.function == Total || quantity.counts();
  return {Question{adds_up ? Asked::Integral : Asked::At, quantity, time}, std::nullopt,
          averages ? time : 1, complement};
}

// When a few plain histories have nearly all stopped, if they do so soon.
std::optional<double> time_of_stops(Lab& lab, const Stops& stops) {
  const auto run = [](Worker& worker, std::span<double> cells) {
    History& history = worker.history;
    for (history.begin(); !worker.lookout.stop(history); history.take()) {
      if (worker.lookout.gives_up(history) || history.plan(kNever) == kNever) return;
    }
    cells[0] = history.now();
  };
  const auto trial = lab.try_out({stops, 1, run, true}, 200, 5000);
  if (trial) return trial->whole.kept[196];
  const std::optional<double> mean = rare_mean_time(lab, stops);
  return mean ? std::optional(4 * *mean) : std::nullopt;
}

// When a typical history has had some dozens of events, or all that it will have.
double time_of_events(Lab& lab) {
  const auto run = [](Worker& worker, std::span<double> cells) {
    History& history = worker.history;
    history.begin();
    while (history.steps() < 30 && history.plan(kNever) < kNever) history.take();
    cells[0] = history.now();
  };
  const auto trial = lab.try_out({{}, 1, run, true}, 100, 100'000);
  return trial ? trial->whole.kept[90] : 0;
}

}  // namespace

Model with_negations(Model model) {
  measures::replace_complements(model);
  for (Query& call : model.queries) {
    // From here on the condition of `stays` is the one that ends its history.
    if (call.function == Function::Stays)
      call.condition = model.terms.make(Op::Not, {call.condition.value()});
  }
  return model;
}

Stops stops_of(const Model& model, const Query& call) {
  Stops stops;
  if (extent_of(call.function) == Extent::UntilFailure) {
    for (const FailureMode& mode : model.modes) stops.push_back(mode.condition);
  } else if (extent_of(call.function) == Extent::UntilPassage) {
    stops.push_back(call.condition.value());
    if (call.avoided) stops.push_back(*call.avoided);
  }
  return stops;
}

void Calls::expect(const Query& call, std::optional<double> argument) {
  try {
    const Ratio ratio = ratio_of(lab_.model(), call, argument);
    for (const auto& question : {ratio.top, ratio.bottom}) {
      if (question) groups_[stops_of(lab_.model(), call)].try_emplace(*question);
    }
  } catch (const LimitError&) {
    return;  // `figure` says why
  }
}

void Calls::sample() {
  for (auto& [stops, answers] : groups_) sample_group(stops, answers);
}

void Calls::sample_group(const Stops& stops, Answers& answers) {
  // Hands the open questions of some kinds to one way of sampling.
  const auto offer = [&](std::initializer_list<Asked> kinds, const auto& way) {
    std::vector<Question> open;
    for (const auto& [question, answer] : answers) {
      if (!answer && std::ranges::count(kinds, question.kind) > 0) open.push_back(question);
    }
    if (open.empty()) return;
    try {
      const auto figures = way(open);
      for (std::size_t i = 0; i < open.size(); ++i) answers[open[i]] = figures[i];
    } catch (const LimitError& error) {
      for (const Question& question : open)
        answers[question] = refused_figure(error.diagnostics.front());
    }
  };
  using Questions = std::span<const Question>;
  offer({Asked::At, Asked::Until, Asked::Ending, Asked::Life},
        [&](Questions open) { return sample_rare_passages(lab_, stops, open); });
  offer({Asked::LongRun}, [&](Questions open) { return sample_cycles(lab_, open); });
  offer({Asked::At, Asked::Integral},
        [&](Questions open) { return sample_in_time(lab_, stops, open); });
  offer({Asked::Until, Asked::Ending, Asked::Life},
        [&](Questions open) { return sample_until_stop(lab_, stops, open); });
  offer({Asked::LongRun}, [&](Questions open) { return sample_windows(lab_, open); });
}

Figure Calls::figure(const Query& call, std::optional<double> argument) const {
  if (call.function == Function::Life && argument >= 1.0) return exact_figure(0);
  if (call.function == Function::Life && argument == 0.0) {
    return refused_figure({call.span, "no sample can tell when R falls to 0",
                           "ask for a small level, as in life(0.01), or use '⟦solve()⟧'"});
  }
  Ratio ratio;
  try {
    ratio = ratio_of(lab_.model(), call, argument);
  } catch (const LimitError& error) {
    return refused_figure(error.diagnostics.front());
  }
  const Answers& answers = groups_.at(stops_of(lab_.model(), call));
  Figure figure = ratio.top ? answers.at(*ratio.top).value() : exact_figure(1);
  if (ratio.complement) figure = scaled(figure, -1, 1);
  if (ratio.bottom) figure = quotient(figure, answers.at(*ratio.bottom).value());
  if (figure.refusal && figure.refusal->span.text().empty()) figure.refusal->span = call.span;
  return ratio.divisor == 1 ? figure : scaled(figure, 1 / ratio.divisor);
}

double played_out_time(Lab& lab) {
  const Model& model = lab.model();
  double end = 0;
  for (const std::vector<std::uint32_t>& stage : query_stages(model)) {
    for (const std::uint32_t query : stage) {
      const Query& call = model.queries[query];
      if (!is_curve(model, query) || !measures::state_terms_with_queries(model, call).empty())
        continue;
      const Stops stops = stops_of(model, call);
      const double time = stops.empty() ? 0 : time_of_stops(lab, stops).value_or(0);
      const double own = time > 0 ? time : time_of_events(lab);
      // Histories that go on through failure could not be followed to a rare one.
      end = end == 0 ? own : std::min(std::max(end, own), 1000 * std::min(end, own));
    }
  }
  if (end == 0) return 10;
  const double power = std::pow(10.0, std::floor(std::log10(end)));
  for (const double round : {1.0, 2.0, 5.0}) {
    if (round * power >= end) return round * power;
  }
  return 10 * power;
}

}  // namespace sam::simulation
