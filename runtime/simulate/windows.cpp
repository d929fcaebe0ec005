// The long run of any model. Each history is independent, so every closed class gets its due
// weight. It is left to forget its start, and then averaged over a window.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/simulate/lab.hpp"

namespace sam::simulation {
namespace {

constexpr double kForgettings = 12;  // the warm-up, in units of the slowest time seen
constexpr double kMostStepsInWindow = 20'000;
constexpr double kStepsOfOneRun = 30;
constexpr std::size_t kScouts = 16;
constexpr int kMostLengthenings = 3;

// What a few histories of one length have shown.
struct Survey {
  double steps = 0;             // of each, on average
  std::size_t spreading = 0;    // histories in whose second half a component took a new extreme
  std::vector<double> slowest;  // for each rule, the longest mean wait for it; 0 if never enabled
  std::vector<PackedState> where;  // it was that slow
};

void scout(const Program& program, History& history, double length, Survey& survey) {
  const Model& model = program.model();
  history.begin();
  std::vector<std::pair<std::int64_t, std::int64_t>> extremes(model.slots.size(),
                                                              {INT64_MAX, INT64_MIN});
  bool spreads = false;
  for (;; history.take()) {
    for (const auto& [rule, rate] : history.racers()) {
      if (1 / rate <= survey.slowest[rule]) continue;
      survey.slowest[rule] = 1 / rate;
      survey.where[rule] = history.state();
    }
    for (SlotId slot = 0; slot < extremes.size(); ++slot) {
      const std::int64_t value = program.layout().get(history.state().data(), slot);
      auto& [least, most] = extremes[slot];
      const bool fresh = (value < least || value > most) && model.component_of(slot).bounded;
      spreads = spreads || (fresh && history.now() > length / 2);
      extremes[slot] = {std::min(least, value), std::max(most, value)};
    }
    if (history.plan(length) > length ||
        static_cast<double>(history.steps()) > 20 * kMostStepsInWindow)
      break;
  }
  survey.steps += static_cast<double>(history.steps()) / kScouts;
  survey.spreading += spreads ? 1 : 0;
}

// Whether the components that a rule changes come back within the length, so that the rule is a
// rare disturbance and not a slow change of regime.
bool is_undone(const Program& program, History& history, RuleId rule, const PackedState& from,
               double length) {
  const Layout& layout = program.layout();
  history.begin_in(from);
  history.fire(rule);
  std::vector<SlotId> changed;
  const auto differs = [&](SlotId slot) {
    return layout.get(history.state().data(), slot) != layout.get(from.data(), slot);
  };
  for (SlotId slot = 0; slot < program.model().slots.size(); ++slot) {
    if (program.model().component_of(slot).bounded && differs(slot)) changed.push_back(slot);
  }
  for (std::erase_if(changed, std::not_fn(differs)); !changed.empty();
       std::erase_if(changed, std::not_fn(differs))) {
    if (history.plan(length) > length / 4) return false;
    history.take();
  }
  return true;
}

class Windows {
 public:
  Windows(Lab& lab, std::span<const Question> questions)
      : lab_(lab), model_(lab.model()), questions_(questions) {}

  Figures run() && {
    if (model_.reads_time()) {
      throw LimitError("sampling cannot tell the long run of rates that change with t",
                       "ask for an average up to a time, as in average(x, 10 y)");
    }
    lab_.with_worker({}, [&](Worker& worker) { choose_length(worker.history); });
    Sample sample = conduct();
    for (int round = 0; round < kMostLengthenings && worst_drift(sample) > 3; ++round) {
      if (steps_ > 4 * kMostStepsInWindow) break;
      length_ *= 4;
      steps_ *= 4;
      sample = conduct();
    }
    Figures figures;
    for (std::size_t i = 0; i < questions_.size(); ++i) figures.push_back(figure(sample, i));
    return figures;
  }

 private:
  // The time that the clocks alone take to play out.
  [[nodiscard]] double length_of_clocks() const {
    double longest = 0;
    for (const Rule& rule : model_.rules) {
      if (rule.timing != TimingKind::After) continue;
      const clocks::Delay delay = clocks::delay_of(model_, rule);
      longest =
          std::max(longest, kForgettings * (delay.mean() + (delay.variance() / delay.mean())));
    }
    for (const clocks::Schedule& schedule : clocks::schedules_of(model_)) {
      longest = std::max(longest, (2 * schedule.first) + (kForgettings * schedule.period));
    }
    return longest;
  }

  void choose_length(History& history) {
    history.begin();
    length_ = length_of_clocks();
    if (length_ == 0) length_ = history.total_rate() > 0 ? 1 / history.total_rate() : 1;
    Survey survey;
    for (;; length_ *= 2) {
      survey = {0, 0, std::vector<double>(model_.rules.size()),
                std::vector<PackedState>(model_.rules.size())};
      for (std::size_t i = 0; i < kScouts; ++i) scout(lab_.program(), history, length_, survey);
      const double slowest = survey.slowest.empty() ? 0 : std::ranges::max(survey.slowest);
      const bool settled = survey.spreading <= kScouts * 3 / 4 && kForgettings * slowest <= length_;
      if (settled || survey.steps > kMostStepsInWindow || length_ > 1e250) break;
    }
    steps_ = survey.steps;
    for (RuleId rule = 0; rule < model_.rules.size(); ++rule) {
      if (survey.slowest[rule] * kForgettings / 2 > length_) check_slow_rule(history, rule, survey);
    }
  }

  void check_slow_rule(History& history, RuleId rule, const Survey& survey) {
    const Rule& slow = model_.rules[rule];
    std::size_t undone = 0;
    for (std::size_t i = 0; i < kScouts; ++i) {
      undone += is_undone(lab_.program(), history, rule, survey.where[rule], length_) ? 1 : 0;
    }
    if (undone < kScouts * 3 / 4) {
      throw LimitError(slow.span,
                       fmt::format("'{}' is too slow beside the other events for sampling to reach "
                                   "the long run",
                                   slow.name),
                       "use '⟦solve()⟧', or ask for an average up to a time");
    }
    if (survey.slowest[rule] * 10 < length_ * static_cast<double>(lab_.runs) * share()) return;
    lab_.warnings.push_back(warning(
        slow.span,
        fmt::format("'{}' is too rare to be sampled well, and the long run's intervals may leave "
                    "out its effect",
                    slow.name),
        "use more ⟦runs⟧, or '⟦solve()⟧'"));
  }

  [[nodiscard]] double share() const { return std::min(1.0, kStepsOfOneRun / (steps_ + 1)); }

  // For each question the window's average, and its second half's less its first half's. The
  // window begins at a random time, so that it has no fixed place in a period.
  Sample conduct() {
    const auto run = [&](Worker& worker, std::span<double> cells) {
      History& history = worker.history;
      const double start = length_ * (1 + worker.random.uniform());
      const std::array times{start, start + (length_ / 2), start + length_};
      history.begin();
      std::vector<Meter> meters;
      for (const Question& question : questions_)
        meters.emplace_back(lab_.program(), question.quantity, history);
      follow(history, worker.lookout, meters, times, [&](std::size_t k, auto) {
        for (std::size_t i = 0; i < meters.size(); ++i) {
          const double total = meters[i].total(times[k]) / length_;
          cells[2 * i] += std::array{-1, 0, 1}[k] * total;
          cells[(2 * i) + 1] += std::array{1, -2, 1}[k] * total;
        }
      });
    };
    return lab_.conduct({{}, 2 * questions_.size(), run, false, share()});
  }

  [[nodiscard]] static double drift(const Sample& sample, std::size_t question) {
    const bool rounding =
        std::abs(sample.mean((2 * question) + 1)) <= 1e-9 * std::abs(sample.mean(2 * question));
    return rounding ? 0 : standard_score(sample, (2 * question) + 1);
  }

  [[nodiscard]] double worst_drift(const Sample& sample) const {
    double worst = 0;
    for (std::size_t i = 0; i < questions_.size(); ++i) worst = std::max(worst, drift(sample, i));
    return worst;
  }

  [[nodiscard]] Figure figure(const Sample& sample, std::size_t question) const {
    if (drift(sample, question) > 4.5) {
      return refused_figure(
          {{},
           fmt::format("the average still drifts at t = {:.3g}, so it may have no "
                       "long run",
                       2 * length_),
           "ask for a value at a time, or an average up to one"});
    }
    const Quantity& quantity = questions_[question].quantity;
    const bool condition = quantity.is_condition(model_);
    Figure figure = mean_figure(sample, 2 * question, quantity.counts() ? 1 / length_ : 1,
                                condition || quantity.counts());
    if (condition) figure.high = std::max(figure.value, std::min(figure.high, 1.0));
    figure.method = "simulation";
    return figure;
  }

  Lab& lab_;
  const Model& model_;
  std::span<const Question> questions_;
  double length_ = 0;  // of the window, and the least of the warm-up
  double steps_ = 0;   // within it
};

}  // namespace

Figures sample_windows(Lab& lab, std::span<const Question> questions) {
  return Windows(lab, questions).run();
}

}  // namespace sam::simulation
