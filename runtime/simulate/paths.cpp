// Plain histories: up to given times, or until a stop.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/simulate/lab.hpp"

namespace sam::simulation {
namespace {

constexpr std::string_view kPlainMethod = "simulation";

Figure timed_figure(const Model& model, const Sample& sample, std::size_t cell,
                    const Question& question) {
  const Quantity& quantity = question.quantity;
  const bool instant = question.kind == Question::Kind::At;
  if (question.argument <= sample.whole.certain_until) {
    return exact_figure(sample.whole.cells[cell].most);
  }
  const bool condition = quantity.is_condition(model);
  if (instant && condition) return proportion_figure(sample, cell);
  double unit = instant || quantity.counts() ? 1 : question.argument;
  if (quantity.kind == Quantity::Kind::Stopping) unit = 1 / question.argument;
  Figure figure =
      mean_figure(sample, cell, unit, condition || quantity.kind != Quantity::Kind::Term);
  if (condition) figure.high = std::max(figure.value, std::min(figure.high, question.argument));
  return figure;
}

// The first cell is the time of the stop, and then there is one for each question.
void run_until_stop(const Program& program, Worker& worker, std::span<const Question> questions,
                    std::span<double> cells) {
  History& history = worker.history;
  history.begin();
  std::vector<Meter> meters;
  for (const Question& question : questions) {
    if (question.kind == Question::Kind::Until)
      meters.emplace_back(program, question.quantity, history);
  }
  std::optional<std::uint32_t> stop;
  bool stuck = false;
  while (!(stop = worker.lookout.stop(history)) && !worker.lookout.gives_up(history)) {
    const double next = history.plan(kNever);
    stuck = next == kNever;
    if (stuck) break;
    for (Meter& meter : meters) meter.before_step(next);
    history.take();
  }
  cells[0] = stop ? history.now() : kNever;
  auto meter = meters.begin();
  for (std::size_t i = 0; i < questions.size(); ++i) {
    const Question& question = questions[i];
    if (question.kind == Question::Kind::Ending)
      cells[1 + i] = question.quantity.holds_after(stop) ? 1 : 0;
    if (question.kind != Question::Kind::Until) continue;
    cells[1 + i] = meter->total(history.now());
    if (!stop && !stuck && question.quantity.kind != Quantity::Kind::Time) {
      cells[1 + i] = kUnknown;
    } else if (!stop && meter->rate(0) != 0) {
      cells[1 + i] = meter->rate(0) * kNever;
    }
    ++meter;
  }
}

Figure untimed_figure(const Sample& sample, std::size_t cell, const Question& question) {
  const bool certain = sample.whole.certain_until >= sample.whole.cells[0].most;
  if (question.kind == Question::Kind::Life) {
    return certain ? exact_figure(sample.whole.cells[0].most)
                   : quantile_figure(sample, question.argument);
  }
  if (std::isnan(sample.mean(cell))) {
    return refused_figure({{},
                           "some histories never reach the target, so their totals have no end",
                           "'⟦solve()⟧' tells whether the total is finite"});
  }
  if (certain) return exact_figure(sample.whole.cells[cell].most);
  if (question.kind == Question::Kind::Ending) return proportion_figure(sample, cell);
  const double time = sample.mean(0);
  return mean_figure(sample, cell, std::isfinite(time) ? time : 1,
                     question.quantity.kind == Quantity::Kind::Time);
}

}  // namespace

Figures sample_in_time(Lab& lab, const Stops& stops, std::span<const Question> questions) {
  std::vector<std::size_t> order(questions.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return std::pair(questions[i].argument, i); });
  std::vector<double> times;
  std::vector<Quantity> integrated;
  std::vector<std::size_t> meter_of;
  for (const std::size_t i : order) {
    times.push_back(questions[i].argument);
    meter_of.push_back(static_cast<std::size_t>(
        std::ranges::find(integrated, questions[i].quantity) - integrated.begin()));
    if (questions[i].kind == Question::Kind::Integral && meter_of.back() == integrated.size()) {
      integrated.push_back(questions[i].quantity);
    }
  }
  const auto run = [&](Worker& worker, std::span<double> cells) {
    History& history = worker.history;
    history.begin();
    std::vector<Meter> meters;
    meters.reserve(integrated.size());
    for (const Quantity& quantity : integrated)
      meters.emplace_back(lab.program(), quantity, history);
    const auto visit = [&](std::size_t k, std::optional<std::uint32_t> stop) {
      const Question& question = questions[order[k]];
      double& cell = cells[order[k]];
      if (question.kind == Question::Kind::Integral) {
        cell = meters[meter_of[k]].total(times[k]);
      } else if (question.quantity.is_of_stops()) {
        cell = question.quantity.holds_after(stop) ? 1 : 0;
      } else if (question.quantity.kind == Quantity::Kind::Stopping) {
        cell = stop ? 0 : worker.lookout.rate_of_stopping(history, times[k]);
      } else {
        cell = Meter(lab.program(), question.quantity, history).rate(times[k]);
      }
    };
    follow(history, worker.lookout, meters, times, std::cref(visit));
  };
  const Sample sample = lab.conduct({stops, questions.size(), run});
  Figures figures;
  for (std::size_t i = 0; i < questions.size(); ++i) {
    figures.push_back(timed_figure(lab.model(), sample, i, questions[i]));
    figures.back().method = kPlainMethod;
  }
  return figures;
}

Figures sample_until_stop(Lab& lab, const Stops& stops, std::span<const Question> questions) {
  const auto run = [&](Worker& worker, std::span<double> cells) {
    run_until_stop(lab.program(), worker, questions, cells);
  };
  const bool wants_life = std::ranges::count(questions, Question::Kind::Life, &Question::kind) > 0;
  const Sample sample = lab.conduct({stops, 1 + questions.size(), run, wants_life});
  Figures figures;
  for (std::size_t i = 0; i < questions.size(); ++i) {
    figures.push_back(untimed_figure(sample, 1 + i, questions[i]));
    figures.back().method = kPlainMethod;
  }
  return figures;
}

}  // namespace sam::simulation
