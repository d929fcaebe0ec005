// The importance of a state: about how much a walk from there will still earn, as a share of what
// one from the beginning does. It solves v(s) = c(s) + Σ p(s, s′) v(s′) on the states that the
// likeliest paths reach, and takes the formula's word beyond them (Reijsbergen and others,
// "Path-ZVA", ACM TOMACS 28, 2018). Its quality decides the variance of a sample, never its mean.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "compiler/explore/state_table.hpp"
#include "runtime/simulate/closeness.hpp"
#include "runtime/simulate/jump_chain.hpp"

namespace sam::simulation {

// Threads may share it.
class ImportanceFunction {
 public:
  // Each reward, each sought stop and, if it is sought, a dead end has an equal share in it.
  struct Sought {
    std::vector<std::uint32_t> stops;
    bool dead_ends = false;
    // k slow jumps all come by the horizon k! times less often than each alone suggests.
    bool by_deadline = false;
  };

  struct Node {
    enum class Kind : std::uint8_t { Beyond, Known, Origin, Stop, DeadEnd };

    Kind kind = Kind::Beyond;
    std::uint32_t stop = 0;
    Jumps jumps;  // of a known state
    std::vector<StateId> next;
    bool borders = false;  // some jump leads beyond the known states
  };

  // What so many runs are unlikely to meet, though it would add `amount` to their mean.
  struct Unseen {
    double amount = 0;
    double share = 0;            // of the whole
    std::optional<RuleId> rule;  // that adds most
  };

  ImportanceFunction(const Program& program, Walk walk, Sought sought);

  [[nodiscard]] const Walk& walk() const { return walk_; }
  [[nodiscard]] const Node& first() const { return nodes_.back(); }
  [[nodiscard]] StateId find(const Word* state) const { return table_.find(state); }
  [[nodiscard]] const Node& node(StateId id) const { return nodes_[id]; }
  [[nodiscard]] double of_beginning() const { return values_.back(); }
  // Of the state that a known one jumps to.
  [[nodiscard]] double of_next(const Node& node, std::size_t jump) const;
  [[nodiscard]] double of(const Word* state, Evaluator& evaluator) const;
  // The importance of what a stay in a state earns, and of what one of its jumps does.
  [[nodiscard]] double of_stay(const Jumps& jumps) const;
  [[nodiscard]] double of_jump(const Jumps& jumps, std::size_t jump) const;
  // The chance of leaving a state before the horizon, which stands as an exponential time.
  [[nodiscard]] double in_time(const Jumps& jumps) const;

  // Whether a reward is earned for ever in a known dead end: a state from which neither a stop nor
  // the origin can be reached.
  [[nodiscard]] bool has_endless_total() const { return has_endless_total_; }
  // How many walks make a history, if each return to the origin begins a new one.
  [[nodiscard]] double walks() const { return walks_; }
  // For a single reward or stop. `weight` is that of a run in a state of some importance.
  [[nodiscard]] Unseen unseen(double runs, const std::function<double(double)>& weight) const;

 private:
  void explore(JumpChain& chain);
  void mark_dead_ends();
  void count_visits();
  void share_out(Evaluator& evaluator);
  void solve();
  // What a state beyond the known ones promises of each reward, and then of each sought stop.
  [[nodiscard]] double promise(Evaluator& state, std::size_t goal) const;
  [[nodiscard]] double stay(const Jumps& jumps) const {
    return 1 / (jumps.rate + (1 / walk_.horizon));
  }

  const Program& program_;
  Walk walk_;
  Sought sought_;
  StateTable table_;
  Closeness closeness_;
  std::vector<Node> nodes_;     // by state, and then the beginning
  std::vector<StateId> known_;  // likeliest first, from the beginning on
  std::vector<double> visits_, values_;
  std::vector<double> slow_jumps_;  // still to come, on average, if there is a deadline
  std::vector<double> scales_;  // 1 over the whole of each reward, each sought stop and dead ends
  std::size_t most_sweeps_ = 0;
  double usual_stay_ = 0;
  double walks_ = 1;
  bool has_endless_total_ = false;
};

// For one reward, or with a reward of stops for those, over whole histories up to the horizon.
ImportanceFunction importance_in_histories(const Program& program, const std::vector<TermId>& stops,
                                           RewardStructure reward, double horizon);

}  // namespace sam::simulation
