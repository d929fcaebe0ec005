// Two systems are relaxed: the flows themselves, and the margins that bound their error. A margin
// is the flow that a source in every state would make before it reaches the anchor. It need not
// be accurate, only good enough for residual_bound to accept it.
#include "runtime/ctmc/steady_state/regeneration.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>
#include <optional>
#include <type_traits>
#include <utility>

#include "runtime/ctmc/steady_state/pace.hpp"
#include "runtime/ctmc/steady_state/relaxation.hpp"
#include "runtime/ctmc/steady_state/residual_bound.hpp"

namespace sam::ctmc::steady_state {
namespace {

// The first aggregates are large, so that all levels together take a small part of the memory.
constexpr multilevel::Coarsening kLargeAggregates{
    .first_ratio = 16, .ratio = 3, .overcorrection = 1.5};

// What a run in doubles hands on to one in wider numbers.
struct Beginning {
  std::vector<Real> flows;
  Real knee;
  bool grouped;
};

template <class Number>
class Regeneration {
 public:
  Regeneration(const Part& part, const Options& options, SweepPlan plan)
      : part_(part),
        options_(options),
        patience_(plan.patience),
        may_group_(plan.may_group),
        sweeper_(part, plan.strips) {}

  Shares solve() {
    constexpr int kRounds = 6;
    Shares none{{}, kUnbounded, 0, Method::Iteration};
    double margin_aim = 0.6;
    bool improvable = find_flows();
    if (steps_back_ * change_ > 1 || !relax_margins(margin_aim)) return none;
    for (int round = 1;; ++round) {
      std::vector<Bracket<Number>> all = take_brackets();
      const ResidualBound residual = residual_bound<Number>(part_, all, anchor_);
      Shares shares = bounded_shares<Number>(part_, all, residual.factor);
      const double error = shares.error;
      if (error <= options_.tolerance) return shares;
      const bool bounded = residual.factor < kUnbounded;
      needs_digits_ = bounded && (is_near_rounding(residual, error) || hub_underflows(all));
      if (!needs_digits_ && (round == kRounds || (bounded && !improvable))) return shares;
      if (needs_digits_ && !kCanWiden) return shares;
      shares = {};  // there is no room to keep them
      put_back(std::exchange(all, {}));
      if (needs_digits_) return none;
      if (bounded) {
        improvable = improve_flows(change_ * std::clamp(options_.tolerance / error / 2, 1e-4, 0.5));
      } else if (!relax_margins(margin_aim /= 8)) {
        return none;
      }
    }
  }

  // If it was the precision or the range of the numbers that stood in the way.
  std::optional<Beginning> wider_beginning() && {
    if (!needs_digits_) return std::nullopt;
    return Beginning{{flows_.begin(), flows_.end()}, knee_, groups_.has_value()};
  }

  void begin_with(Beginning beginning) {
    flows_ = std::move(beginning.flows);
    knee_ = beginning.knee;
    if (beginning.grouped) groups_.emplace(part_, sweeper_, kLargeAggregates);
  }

 private:
  static constexpr bool kCanWiden = !std::is_same_v<Number, Real>;
  static constexpr double kOnlyRounding = 4 * std::numeric_limits<Number>::epsilon();

  // One run of steps towards an aim.
  struct Run {
    Relaxation<Number> relaxation;
    Patience patience;
    Forecast forecast;
    bool grouped = false;
    bool stalled = false;
  };

  // Groups join in when sweeps are slow or stall, and stay for all later runs.
  double advance(Run& run, double aim) {
    const Change change = run.relaxation.advance();
    ++sweeps_;
    if (options_.progress) {
      options_.progress(fmt::format("iterating: step {}, change {:.0e}", sweeps_, change.largest));
    }
    const bool exhausted = change.largest <= kOnlyRounding || change.largest == kUnbounded;
    run.stalled = exhausted || !run.patience.lasts(change);
    if (exhausted || run.grouped || !may_group_ || change.largest <= aim) return change.largest;
    if (groups_ || run.stalled || run.forecast.is_slow(change, aim)) {
      if (!groups_) groups_.emplace(part_, sweeper_, kLargeAggregates);
      run.relaxation.use_groups(*groups_);
      run.patience = Patience(patience_);
      run.grouped = true;
      run.stalled = false;
    }
    return change.largest;
  }

  // Wider numbers take over as soon as it is plain that these will not reach the tolerance.
  [[nodiscard]] bool is_near_rounding(const ResidualBound& residual, double error) const {
    const double gain_needed = kCanWiden && error < kUnbounded ? error / options_.tolerance : 0;
    return residual.factor < residual.rounding * std::max(4.0, 2 * gain_needed);
  }

  [[nodiscard]] bool hub_underflows(std::span<const Bracket<Number>> all) const {
    return part_.has_hub() && all.back().value / sweeper_.stay(part_.members) <
                                  std::sqrt(kNegligibleFlow<Number>) * 0x1p100;
  }

  // Takes the busiest state as the anchor, and keeps the flows in range.
  void choose_anchor(Relaxation<Number>& relaxation) {
    constexpr Number kFarFromOne = 0x1p20;
    constexpr double kStepsFromAfar = 10;
    Number total = 0;
    Number largest = 0;
    for (State state = 0; state < part_.size(); ++state) {
      const Number flow = relaxation.flow(state);
      total += flow;
      if (flow <= largest) continue;
      largest = flow;
      anchor_ = state;
    }
    steps_back_ = (4 * static_cast<double>(total / largest)) + kStepsFromAfar;
    if (largest > kFarFromOne || largest < 1 / kFarFromOne) relaxation.rescale(1 / largest);
  }

  // The highest knee at which the yardsticks add no more to any wanted sum than the flows do.
  void choose_knee(Relaxation<Number>& relaxation) {
    if (part_.wanted.empty()) return;
    const auto knee_for = [&](auto weight_of) {
      Number flows = 0;
      Number roots = 0;
      for (State state = 0; state < part_.size(); ++state) {
        const Number weight = weight_of(state) * sweeper_.stay(state);
        flows += weight * relaxation.flow(state);
        roots += weight * std::sqrt(relaxation.flow(state));
      }
      return flows > 0 ? flows / roots : 0;
    };
    Number knee = knee_for([](State) { return 1.0; });
    for (const std::span<const double> weights : part_.wanted) {
      knee = std::min(
          knee, knee_for([&](State state) { return std::abs(weights[part_.in_chain(state)]); }));
    }
    if (knee > 4 * knee_ || knee < knee_ / 2) relaxation.set_knee(knee_ = knee);
  }

  // Flows that grow from the likely states outwards settle sooner than flows that have to drain
  // away, so this begins again if its origin proves unlikely. Returns false if it stalled.
  bool find_flows() {
    constexpr unsigned kSweepsPerSurvey = 16;
    constexpr unsigned kMostRestarts = 4;
    constexpr Number kUnlikely = 1e-3;
    const bool begun = !flows_.empty();
    Run run{{part_, sweeper_, std::move(flows_), knee_}, Patience(patience_)};
    Relaxation<Number>& relaxation = run.relaxation;
    State origin = part_.has_hub() ? part_.restart.front().first : 0;
    if (!begun) relaxation.restart_at(origin);
    for (unsigned count = 1, restarts = 0; !run.stalled; ++count) {
      change_ = advance(run, options_.tolerance / steps_back_);
      if (count == 1 || count == 4 || count % kSweepsPerSurvey == 0 || run.grouped) {
        choose_anchor(relaxation);
      }
      if (steps_back_ * change_ <= options_.tolerance) break;
      if (count < 4 || !std::has_single_bit(count) || run.stalled) continue;
      if (restarts < kMostRestarts && change_ > 0.1 && !run.grouped &&
          relaxation.flow(origin) < kUnlikely * relaxation.flow(anchor_)) {
        relaxation.restart_at(origin = anchor_);
        run.patience = Patience(patience_);
        run.forecast = {};
        ++restarts;
      } else if (change_ > 1e-3) {
        choose_knee(relaxation);
      }
    }
    flows_ = relaxation.take_flows();
    return !run.stalled;
  }

  bool improve_flows(double aim) {
    Run run{{part_, sweeper_, std::move(flows_), knee_}, Patience(patience_)};
    while (!run.stalled && change_ > aim) change_ = advance(run, aim);
    flows_ = run.relaxation.take_flows();
    return !run.stalled;
  }

  bool relax_margins(double aim) {
    // Giving up here would waste all the sweeps so far, so as many again are risked.
    Run run{{part_, sweeper_, std::move(margins_), knee_}, Patience(std::max(patience_, sweeps_))};
    run.relaxation.add_sources(flows_, anchor_);
    while (advance(run, aim) > aim) {
      if (run.stalled) return false;
    }
    margins_ = run.relaxation.take_flows();
    // Any multiple of the flows may be added. This takes the one that leaves the anchor none.
    const Number multiple = margins_[anchor_] / flows_[anchor_];
    for (State state = 0; state < part_.size(); ++state) {
      margins_[state] = std::max<Number>(margins_[state] - (multiple * flows_[state]), 0);
    }
    margins_[anchor_] = 0;
    return true;
  }

  // There is no room for both forms at once.
  std::vector<Bracket<Number>> take_brackets() {
    std::vector<Bracket<Number>> all;
    all.reserve(part_.size());
    for (State state = 0; state < part_.size(); ++state) {
      all.push_back({flows_[state] * sweeper_.stay(state), margins_[state] * sweeper_.stay(state)});
    }
    flows_ = std::vector<Number>();
    margins_ = std::vector<Number>();
    return all;
  }

  void put_back(const std::vector<Bracket<Number>>& all) {
    flows_.resize(part_.size());
    margins_.resize(part_.size());
    for (State state = 0; state < part_.size(); ++state) {
      flows_[state] = all[state].value / sweeper_.stay(state);
      margins_[state] = all[state].margin / sweeper_.stay(state);
    }
  }

  const Part& part_;
  const Options& options_;
  int patience_;
  bool may_group_;
  Sweeper<Number> sweeper_;
  std::optional<CoarseCorrection<Number>> groups_;
  std::vector<Number> flows_;
  std::vector<Number> margins_;  // as flows too
  State anchor_ = 0;
  Number knee_ = 0;
  int sweeps_ = 0;
  double change_ = kUnbounded;  // of the flows, in their last sweep
  double steps_back_ = 1;       // a guess at the margins over the flows
  bool needs_digits_ = false;
};

}  // namespace

Shares solve_by_sweeps(const Part& part, const Options& options, SweepPlan plan) {
  std::optional<Beginning> beginning;
  {
    Regeneration<double> narrow(part, options, plan);
    Shares shares = narrow.solve();
    beginning = std::move(narrow).wider_beginning();
    if (!beginning) return shares;
  }
  Regeneration<Real> wide(part, options, plan);
  wide.begin_with(std::move(*beginning));
  return wide.solve();
}

}  // namespace sam::ctmc::steady_state
