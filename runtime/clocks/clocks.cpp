#include "runtime/clocks/clocks.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "runtime/clocks/delay.hpp"
#include "runtime/clocks/engine.hpp"
#include "runtime/clocks/leap.hpp"
#include "runtime/clocks/pinning.hpp"
#include "runtime/clocks/traps.hpp"

namespace sam::clocks {
namespace {

// An Erlang clock of more stages is cheaper as a gamma distribution, where that can be solved.
constexpr double kFewStages = 100;

// Each reward as gains and, where it has any, losses.
class Split {
 public:
  Split(const Process& process, std::span<const Reward> rewards) {
    for (const Reward& reward : rewards) gains.push_back(gain_of(process, reward, 1));
    for (const Reward& reward : rewards) {
      Gain losses = gain_of(process, reward, -1);
      losses_.push_back(losses.empty() ? kNone : static_cast<std::uint32_t>(gains.size()));
      if (!losses.empty()) gains.push_back(std::move(losses));
    }
  }

  [[nodiscard]] Estimates net(const Estimates& parts) const {
    Estimates sums;
    for (std::size_t reward = 0; reward < losses_.size(); ++reward) {
      const Estimate gained = above_floor(parts[reward]);
      sums.push_back(losses_[reward] == kNone
                         ? gained
                         : difference(gained, above_floor(parts[losses_[reward]])));
    }
    return sums;
  }

  static Estimate above_floor(Estimate estimate) {
    if (estimate.value > 0 && estimate.value < kNearFloor) return {0, 1, estimate.method};
    if (estimate.value > 0) estimate.error += kNearFloor / estimate.value;
    return estimate;
  }

  std::vector<Gain> gains;

 private:
  static Estimate difference(const Estimate& a, const Estimate& b) {
    const double value = a.value - b.value;
    if (std::isinf(value)) return {value, std::isinf(a.value) ? a.error : b.error, a.method};
    const double doubt = (a.value * (a.error + kRounding)) + (b.value * (b.error + kRounding));
    return {value, doubt == 0 ? a.error + b.error : doubt / std::abs(value), a.method};
  }

  std::vector<std::uint32_t> losses_;  // for each reward, an index into `gains`
};

bool has_many_stages(const Model& model) {
  return std::ranges::any_of(model.rules, [&](const Rule& rule) {
    return rule.timing == TimingKind::After && delay_of(model, rule).stages() > kFewStages;
  });
}

}  // namespace

struct Solver::Work {
  const Program& program;
  const StateGraph& graph;
  Options options;
  Process process;
  std::unique_ptr<Engine> chosen;
  Diagnostics warnings;

  void choose(double most_stages) {
    process = expand(program, graph, most_stages);
    pin_clocks(process);
    chosen = process.has_clocks() ? regenerative_engine(process, options)
                                  : periodic_engine(process, options);
  }

  // Also sets `process`.
  Engine& engine() {
    if (chosen) return *chosen;
    try {
      choose(kFewStages);
    } catch (const LimitError&) {
      if (!has_many_stages(program.model())) throw;
      choose(kNever);
    }
    return *chosen;
  }

  Split split(std::span<const Reward> rewards) {
    engine();
    return {process, rewards};
  }

  // [time][gain], for times in any order.
  std::vector<Estimates> read(std::span<const Gain> gains, Reading reading,
                              std::span<const double> times, double tolerance) {
    if (times.empty()) return {};
    std::vector<double> sorted(times.begin(), times.end());
    std::ranges::sort(sorted);
    sorted.erase(std::ranges::unique(sorted).begin(), sorted.end());
    const Curves curves = engine().transient(gains, reading, sorted, {tolerance});
    std::vector<Estimates> by_time;
    for (const double time : times) {
      const auto place = std::ranges::lower_bound(sorted, time) - sorted.begin();
      by_time.emplace_back();
      for (const Estimates& curve : curves) by_time.back().push_back(curve[place]);
    }
    return by_time;
  }

  Curves curves(std::span<const Reward> rewards, Reading reading, std::span<const double> times) {
    const Split parts = split(rewards);
    Curves first = net_curves(parts, rewards.size(), reading, times, options.tolerance);
    // Where gains and losses cancel, each is needed more tightly.
    double worst = 0;
    for (const Estimates& curve : first) {
      for (const Estimate& point : curve) {
        if (point.value != 0 && std::isfinite(point.error)) worst = std::max(worst, point.error);
      }
    }
    if (parts.gains.size() == rewards.size() || worst <= options.tolerance) return first;
    const double tighter = std::max(options.tolerance * options.tolerance / worst / 10, 1e-13);
    return net_curves(parts, rewards.size(), reading, times, tighter);
  }

  Curves net_curves(const Split& parts, std::size_t rewards, Reading reading,
                    std::span<const double> times, double tolerance) {
    Curves result(rewards);
    for (const Estimates& row : read(parts.gains, reading, times, tolerance)) {
      const Estimates sums = parts.net(row);
      for (std::size_t r = 0; r < rewards; ++r) result[r].push_back(sums[r]);
    }
    return result;
  }

  std::vector<Gain> state_gains() {
    engine();
    std::vector<Gain> gains(graph.size());
    for (State state = 0; state < process.size(); ++state) {
      gains[process.origins[state]].weights.emplace_back(state, 1);
    }
    return gains;
  }
};

Solver::Solver(const Program& program, const StateGraph& graph, Options options)
    : work_(std::make_unique<Work>(Work{program, graph, std::move(options)})) {}
Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

Curves Solver::at(std::span<const Reward> rewards, std::span<const double> times) {
  std::vector<Reward> weights;
  for (const Reward& reward : rewards) {
    weights.push_back({reward.weights});
    if (!work_->warnings.empty()) continue;
    if (auto found = instant_trap(work_->program.model(), work_->graph, reward.weights, times)) {
      work_->warnings.push_back(std::move(*found));
    }
  }
  return work_->curves(weights, Reading::Instant, times);
}

Curves Solver::integral(std::span<const Reward> rewards, std::span<const double> times) {
  return work_->curves(rewards, Reading::Total, times);
}

Estimates Solver::long_run(std::span<const Reward> rewards) {
  const Split parts = work_->split(rewards);
  return parts.net(work_->engine().long_run(parts.gains));
}

Estimates Solver::until_merged(std::span<const Reward> rewards) {
  std::vector<Reward> before(rewards.begin(), rewards.end());
  for (Reward& reward : before) {
    if (reward.weights.empty()) continue;
    std::fill_n(reward.weights.rbegin(), work_->graph.merged.size(), 0);
  }
  const Split parts = work_->split(before);
  return parts.net(work_->engine().until_merged(parts.gains));
}

Estimates Solver::endings() {
  Estimates ends = work_->engine().endings();
  std::ranges::transform(ends, ends.begin(), Split::above_floor);
  return ends;
}

Estimates Solver::hazard(std::span<const double> times) {
  const StateGraph& graph = work_->graph;
  std::vector<Reward> rewards(2);
  rewards[0].weights.assign(graph.unmerged(), 1);
  rewards[0].weights.resize(graph.size(), 0);
  for (const Move& move : graph.moves) {
    rewards[1].impulses.push_back(move.target < graph.unmerged() ? 0 : 1);
  }
  const Split parts = work_->split(rewards);
  Estimates rates;
  for (const Estimates& row :
       work_->read(parts.gains, Reading::Instant, times, work_->options.tolerance / 2)) {
    const Estimates both = parts.net(row);
    const bool lost = both[0].value == 0 && both[0].error > 0;
    const double error = both[1].error + (both[1].value == 0 ? 0 : both[0].error);
    rates.push_back(
        {lost ? 0 : both[1].value / both[0].value, lost ? kNever : error, both[0].method});
  }
  return rates;
}

Estimate Solver::life(double level) {
  Engine& engine = work_->engine();
  return find_life(engine, work_->process, level, work_->options.tolerance);
}

Curves Solver::states_at(std::span<const double> times) {
  const std::vector<Gain> gains = work_->state_gains();
  Curves curves(gains.size());
  for (const Estimates& row :
       work_->read(gains, Reading::Instant, times, work_->options.tolerance)) {
    for (std::size_t s = 0; s < row.size(); ++s) curves[s].push_back(Split::above_floor(row[s]));
  }
  return curves;
}

Estimates Solver::states_in_long_run() {
  const std::vector<Gain> gains = work_->state_gains();
  Estimates states = work_->engine().long_run(gains);
  std::ranges::transform(states, states.begin(), Split::above_floor);
  return states;
}

Diagnostics Solver::warnings() const {
  Diagnostics all = graph_traps(work_->program, work_->graph);
  all.insert(all.end(), work_->warnings.begin(), work_->warnings.end());
  return all;
}

}  // namespace sam::clocks
