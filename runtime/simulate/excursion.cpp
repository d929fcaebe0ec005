#include "runtime/simulate/excursion.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace sam::simulation {
namespace {

constexpr std::size_t kSearchSteps = 3000;
constexpr std::size_t kOriginCandidates = 10;
constexpr std::size_t kMostBiasedSteps = 2000;
constexpr double kUnbiasedShare = 0.25;

struct Transition {
  RuleId rule = 0;
  std::uint32_t branch = 0;
  double chance = 0;
};

// Failure biasing that needs no labels: a move is unlikely if another is over twice as likely.
// Those share half the probability, partly evenly, so that the order of their rarity does not
// matter. The share falls with each likely move in a row, so that a likely cycle can run its
// course.
//
// Some excursions follow the model's own chances instead, and each is weighted against the mixture
// of the two. That bounds the weights, however badly the bias suits the model.
class FailureBiasing {
 public:
  FailureBiasing(const Model& model, Worker& worker, const ExcursionPlan& plan)
      : model_(model),
        worker_(worker),
        biased_(plan.biased),
        follows_bias_(plan.biased && worker.random.uniform() > kUnbiasedShare),
        counts_firings_(std::ranges::any_of(plan.accumulators, &Accumulator::counts)),
        most_biased_steps_(plan.probes ? 1 + static_cast<std::size_t>(worker.random.uniform() * 8)
                                       : kMostBiasedSteps) {}

  // Lists the moves of the present state, and gives their rate.
  double list_moves() {
    History& history = worker_.history;
    transitions_.clear();
    double total = 0;
    for (const auto& [rule, rate] : history.enabled_rates()) {
      const std::vector<Branch>& branches = model_.rules[rule].branches;
      for (std::uint32_t branch = 0; branch < branches.size(); ++branch) {
        const double own = rate * history.probability(rule, branch);
        if (own == 0 || (branches[branch].assignments.empty() && !counts_firings_)) continue;
        transitions_.push_back({rule, branch, own});
        total += own;
      }
    }
    for (Transition& move : transitions_) move.chance /= total;
    return total;
  }

  void move() {
    const double likeliest = std::ranges::max(transitions_, {}, &Transition::chance).chance;
    const auto is_rare = [&](const Transition& move) { return 2 * move.chance < likeliest; };
    double rare = 0;
    double count = 0;
    for (const Transition& move : transitions_) {
      if (!is_rare(move)) continue;
      rare += move.chance;
      ++count;
    }
    const bool biases = biased_ && count > 0 && ++biased_steps_ <= most_biased_steps_;
    const double share = std::max(rare, 1 / (2 + likely_steps_));
    const auto biased_chance = [&](const Transition& move) {
      if (!biases) return move.chance;
      if (!is_rare(move)) return move.chance * (1 - share) / (1 - rare);
      return share * ((move.chance / rare) + (1 / count)) / 2;
    };
    double mark = worker_.random.uniform();
    const Transition move =
        *std::find_if(transitions_.begin(), transitions_.end() - 1, [&](const Transition& each) {
          mark -= follows_bias_ ? biased_chance(each) : each.chance;
          return mark < 0;
        });
    bias_ratio_ *= biased_chance(move) / move.chance;
    if (biases) likely_steps_ = is_rare(move) ? 0 : likely_steps_ + 1;
    worker_.history.fire(move.rule, move.branch);
  }

  [[nodiscard]] double weight() const {
    return 1 / (1 + ((1 - kUnbiasedShare) * (bias_ratio_ - 1)));
  }

 private:
  const Model& model_;
  Worker& worker_;
  bool biased_;
  bool follows_bias_;
  bool counts_firings_;  // otherwise a move that changes nothing is left out
  std::size_t most_biased_steps_;
  std::vector<Transition> transitions_;
  std::size_t biased_steps_ = 0;
  double likely_steps_ = 0;
  double bias_ratio_ = 1;  // how much likelier the bias makes the moves so far
};

}  // namespace

bool is_markov(const Model& model) { return !model.has_clocks() && !model.reads_time(); }

std::optional<PackedState> find_regeneration_state(Sampler& sampler, const Stops& stops) {
  std::optional<PackedState> origin;
  sampler.with_worker(stops, [&](Worker& worker) {
    History& history = worker.history;
    std::map<PackedState, double> stays;
    history.begin();
    const std::uint64_t steps = std::min<std::uint64_t>(kSearchSteps, sampler.options().max_events);
    FailureBiasing moves(sampler.model(), worker, {.biased = false});
    for (std::size_t step = 0; step < steps; ++step) {
      const double rate = worker.stop_condition.first_holding(history) ? 0 : moves.list_moves();
      if (rate == 0) {
        history.begin();
        continue;
      }
      // A long stay at the start must not outweigh what comes back again and again.
      if (step > steps / 10) stays[history.state()] += 1 / rate;
      moves.move();
    }
    for (std::size_t tried = 0; tried < kOriginCandidates && !origin && !stays.empty(); ++tried) {
      const auto longest =
          std::ranges::max_element(stays, {}, [](const auto& stay) { return stay.second; });
      if (stops.empty() || !worker.stop_condition.cannot_reach_stop(longest->first, 0))
        origin = longest->first;
      stays.erase(longest);
    }
  });
  return origin;
}

// The stays are drawn, though their means would do. With means most cycles would agree to the last
// digit, and an interval would be far too narrow whenever the few others had not turned up.
Excursion make_excursion(const Model& model, Worker& worker, const ExcursionPlan& plan) {
  History& history = worker.history;
  Excursion excursion;
  FailureBiasing bias(model, worker, plan);
  double in_time = 1;  // the chance that the stays so far end before the deadline
  for (bool departs = plan.leaves_origin;; departs = false) {
    if (const auto stop = worker.stop_condition.first_holding(history)) {
      excursion.end = Excursion::End::Stop;
      excursion.stop = *stop;
      return excursion;
    }
    if (!departs && history.state() == *plan.origin) return excursion;
    const double rate = bias.list_moves();
    if (rate == 0 || excursion.weight == 0 || worker.stop_condition.is_hopeless(history)) {
      excursion.end = Excursion::End::Never;
      return excursion;
    }
    double stay = worker.random.exponential() / rate;
    if (!departs && plan.deadline < kInfinity) {
      const double chance = -std::expm1(-rate * std::max(0.0, plan.deadline - excursion.away));
      in_time *= chance;
      stay = -std::log1p(-worker.random.uniform() * chance) / rate;
    }
    if (departs) excursion.rate_out = rate;
    if (!departs) excursion.away += stay;
    excursion.length += excursion.weight * stay;
    for (std::size_t m = 0; m < plan.accumulators.size(); ++m) {
      plan.earned[m] += excursion.weight * stay * (plan.accumulators[m].rate(0) - plan.baseline);
    }
    bias.move();
    excursion.weight = in_time * bias.weight();
    for (std::size_t m = 0; m < plan.accumulators.size(); ++m) {
      plan.earned[m] += excursion.weight * plan.accumulators[m].after_step();
    }
  }
}

}  // namespace sam::simulation
