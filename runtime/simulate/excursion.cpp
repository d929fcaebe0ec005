#include "runtime/simulate/excursion.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

namespace sam::simulation {
namespace {

constexpr std::size_t kSearchSteps = 3000;
constexpr std::size_t kOriginCandidates = 10;
constexpr std::uint64_t kStepsBeforeSearch = 512;
constexpr std::size_t kMostJumpsJudged = 100;
constexpr double kUnbiasedShare = 0.25;
constexpr double kDoubt = 0.2;  // of an importance that rests on a formula

// The excursion is drawn from a mixture. One part follows the model's own chances, which bounds the
// weight. The other follows the importance function, and passes over to the first as what it was
// after gets earned. Each holds its density so far, over that of the model.
class GuidedWalk {
 public:
  GuidedWalk(const ImportanceFunction& importance, Worker& worker, const ExcursionPlan& plan)
      : importance_(importance),
        worker_(worker),
        plan_(plan),
        words_(worker.history.state().size()),
        guided_(plan.biased ? 1 - kUnbiasedShare : 0),
        plain_(1 - guided_),
        node_(&importance.first()) {}

  Excursion run() {
    for (bool departs = importance_.walk().leaves_origin;; departs = false) {
      const Jumps& jumps = node_ != nullptr ? node_->jumps : beyond_;
      if (jumps.rate == 0 || excursion_.weight == 0) return end(Excursion::End::Never);
      stay(jumps, departs);
      const std::size_t jump = draw_jump(jumps);
      excursion_.weight = in_time_ / (guided_ + plain_);
      for (std::size_t r = 0; r < plan_.earned.size(); ++r)
        plan_.earned[r] += excursion_.weight * jumps.impulses[(jump * jumps.earnings.size()) + r];
      worker_.history.count_step();
      const Word* target = &jumps.targets[jump * words_];
      const auto ending =
          arrive(node_ != nullptr ? node_->next[jump] : importance_.find(target), target);
      if (ending) return end(*ending);
    }
  }

 private:
  using Kind = ImportanceFunction::Node::Kind;

  Excursion end(Excursion::End how) {
    excursion_.end = how;
    return excursion_;
  }

  // The stays are drawn, though their means would do. With means most cycles would agree to the
  // last digit, and an interval would be far too narrow whenever the few others had not turned up.
  void stay(const Jumps& jumps, bool departs) {
    if (jumps.rate == kInfinity) return;
    double time = 0;
    if (!departs && plan_.deadline < kInfinity) {
      const double chance =
          -std::expm1(-jumps.rate * std::max(0.0, plan_.deadline - excursion_.away));
      in_time_ *= chance;
      time = -std::log1p(-worker_.random.uniform() * chance) / jumps.rate;
    } else {
      time = worker_.random.exponential() / jumps.rate;
    }
    if (!departs) excursion_.away += time;
    excursion_.length += excursion_.weight * time;
    for (std::size_t r = 0; r < plan_.earned.size(); ++r)
      plan_.earned[r] += excursion_.weight * time * jumps.earnings[r];
  }

  // Fills `worths_` with the importance of each jump, and gives their mean.
  double judge(const Jumps& jumps) {
    const std::size_t count = jumps.chances.size();
    const bool judged = node_ != nullptr || count <= kMostJumpsJudged;
    const double here = judged ? 0 : importance_.of(state_.data(), worker_.chain().evaluator);
    double mean = 0;
    worths_.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      double ahead = here;
      if (node_ != nullptr) {
        ahead = importance_.of_next(*node_, i);
      } else if (judged) {
        ahead = importance_.of(&jumps.targets[i * words_], worker_.chain().evaluator);
      }
      worths_[i] = importance_.of_jump(jumps, i) + ahead;
      mean += jumps.chances[i] * worths_[i];
    }
    if (node_ != nullptr && !node_->borders) return mean;
    // What is in doubt goes half by the model's chances, and half evenly to all jumps.
    const double doubt = judged ? kDoubt : 1;
    for (std::size_t i = 0; i < count; ++i) {
      const double even = 1 / (static_cast<double>(count) * jumps.chances[i]);
      worths_[i] = ((1 - doubt) * worths_[i]) + (doubt * mean * (1 + even) / 2);
    }
    return mean;
  }

  std::size_t draw_jump(const Jumps& jumps) {
    if (guided_ < 1e-6 * plain_) plain_ += std::exchange(guided_, 0);
    const double mean = guided_ > 0 ? judge(jumps) : 0;
    const double ahead = mean * importance_.in_time(jumps);
    const double goes_on =
        ahead > 0 && ahead < kInfinity ? ahead / (ahead + importance_.of_stay(jumps)) : 0;
    plain_ += guided_ * (1 - goes_on);
    guided_ *= goes_on;
    const auto guided = [&](std::size_t i) {
      return guided_ > 0 ? guided_ * (worths_[i] / mean) : 0;
    };
    double mark = worker_.random.uniform() * (guided_ + plain_);
    std::size_t jump = 0;
    for (; jump + 1 < jumps.chances.size(); ++jump) {
      mark -= jumps.chances[jump] * (plain_ + guided(jump));
      if (mark < 0) break;
    }
    guided_ = guided(jump);
    if (guided_ > 0) {
      const double earned = std::min(1.0, importance_.of_jump(jumps, jump) / worths_[jump]);
      plain_ += guided_ * earned;
      guided_ *= 1 - earned;
    }
    return jump;
  }

  std::optional<Excursion::End> arrive(StateId id, const Word* target) {
    node_ = id == kNoState ? nullptr : &importance_.node(id);
    switch (node_ != nullptr ? node_->kind : Kind::Beyond) {
      case Kind::Known: return std::nullopt;
      case Kind::Origin: return Excursion::End::Return;
      case Kind::DeadEnd: return Excursion::End::Never;
      case Kind::Stop: excursion_.stop = node_->stop; return Excursion::End::Stop;
      case Kind::Beyond: break;
    }
    node_ = nullptr;
    state_.assign(target, target + words_);
    if (const auto stop = worker_.chain().stop_at(state_.data())) {
      excursion_.stop = *stop;
      return Excursion::End::Stop;
    }
    if (state_ == importance_.walk().origin) return Excursion::End::Return;
    const std::uint64_t steps = worker_.history.steps();
    if (!importance_.walk().stops.empty() && steps >= kStepsBeforeSearch &&
        std::has_single_bit(steps) && worker_.stop_condition.cannot_reach_stop(state_, 0))
      return Excursion::End::Never;
    worker_.chain().list(importance_.walk(), state_.data(), beyond_);
    return std::nullopt;
  }

  const ImportanceFunction& importance_;
  Worker& worker_;
  const ExcursionPlan& plan_;
  std::size_t words_;
  double guided_;
  double plain_;
  double in_time_ = 1;  // the chance that the stays so far end before the deadline
  const ImportanceFunction::Node* node_;  // null beyond the known states
  PackedState state_;                     // there
  Jumps beyond_;
  std::vector<double> worths_;
  Excursion excursion_;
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
    for (std::size_t step = 0; step < steps; ++step) {
      if (worker.stop_condition.first_holding(history) || history.plan(kInfinity) == kInfinity) {
        history.begin();
        continue;
      }
      // A long stay at the start must not outweigh what comes back again and again.
      if (step > steps / 10) stays[history.state()] += 1 / history.total_rate();
      history.take();
    }
    Jumps jumps;
    for (std::size_t tried = 0; tried < kOriginCandidates && !origin && !stays.empty(); ++tried) {
      const auto longest =
          std::ranges::max_element(stays, {}, [](const auto& stay) { return stay.second; });
      worker.chain().list({}, longest->first.data(), jumps);
      if (jumps.rate > 0 &&
          (stops.empty() || !worker.stop_condition.cannot_reach_stop(longest->first, 0)))
        origin = longest->first;
      stays.erase(longest);
    }
  });
  return origin;
}

Excursion make_excursion(const ImportanceFunction& importance, Worker& worker,
                         const ExcursionPlan& plan) {
  worker.history.reset_steps();
  return GuidedWalk(importance, worker, plan).run();
}

}  // namespace sam::simulation
