// What the rules mean in one state. Exploration and simulation both ask here.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "compiler/check/model.hpp"
#include "compiler/evaluate/layout.hpp"

namespace sam {

struct CompiledBranch;
struct CompiledRules;
struct Write;

// A model compiled for packed states. Threads may share it; the model must outlive it.
class Program {
 public:
  explicit Program(const Model& model);
  explicit Program(Model&&) = delete;

  [[nodiscard]] const Model& model() const { return *model_; }
  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const PackedState& start() const { return start_; }  // may be vanishing
  [[nodiscard]] const CompiledRules& compiled() const { return *compiled_; }

 private:
  const Model* model_;
  Layout layout_;
  PackedState start_;
  std::shared_ptr<const CompiledRules> compiled_;
};

// An immediate rule that may fire next.
struct Choice {
  RuleId rule;
  double probability;
};

// One for each thread. Faults in the model are thrown as InputError, without the state: the
// caller knows how it got there, and adds that as a note.
class Evaluator {
 public:
  explicit Evaluator(const Program& program);

  // The state must stay in place and unchanged until the next load.
  void load(const Word* state, double time = 0) {
    state_ = state;
    time_ = time;
    ++stamp_;
  }

  // Any of the model's terms that holds no query.
  double value(TermId term);
  bool holds(TermId term) { return value(term) != 0; }

  bool enabled(RuleId rule);
  // The rules with that timing whose conditions hold, in file order. The list lasts until the next
  // call of this or of immediate_choices.
  std::span<const RuleId> enabled_rules(TimingKind timing);
  // A rate or a weight: finite and at least 0, except that a rate in t may be infinite at t = 0.
  double rate(RuleId rule);
  double probability(RuleId rule, std::uint32_t branch);
  // Writes the state after a branch into `target`, which is not the loaded state.
  void apply(RuleId rule, std::uint32_t branch, Word* target);
  // All of the above for the `rate` rules at once, which is what large models spend their time on:
  // writes each branch of positive rate, in file order, and gives their number. Each array has room
  // for most_moves().
  std::size_t list_rate_moves(Word* targets, double* rates, RuleId* rules);
  [[nodiscard]] std::size_t most_moves() const;
  // Appends the `after` rules that a branch restarts.
  void add_restarts(RuleId rule, std::uint32_t branch, std::vector<RuleId>& restarted);

  // The immediate rules of the highest priority, until the next call; none in a tangible state.
  std::span<const Choice> immediate_choices();
  std::optional<ModeId> failure_mode();
  void check_requirements();

 private:
  struct Cached {
    std::uint64_t stamp = 0;
    double value = 0;
  };

  double operand(TermId term);
  double compute_node(TermId term);
  double with_all_digits(TermId term, double rough);
  double checked_rate(RuleId rule);
  void run_updates(RuleId rule, const CompiledBranch& code, Word* target);
  std::int64_t computed_value(RuleId rule, const CompiledBranch& code, const Write& write);

  const Program* program_;
  const CompiledRules* code_;
  const Word* state_ = nullptr;
  double time_ = 0;
  std::uint64_t stamp_ = 1;
  std::vector<Cached> cache_;
  std::vector<RuleId> enabled_;
  std::vector<Choice> choices_;
  std::vector<double> stack_;
  std::map<TermId, std::vector<SlotId>> slots_read_;
  std::map<std::vector<std::int64_t>, double> recomputed_;  // by the term and those slots' values
};

// A model's term with a state's values put in, leaving parameters, t and queries.
// `terms` is a copy of the model's, and gains the result.
TermId in_state(Terms& terms, TermId term, const Layout& layout, const Word* state);

}  // namespace sam
