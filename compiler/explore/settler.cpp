#include "compiler/explore/settler.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include "compiler/explore/state_fault.hpp"

namespace sam {
namespace {

constexpr std::size_t kMostRemembered = 20'000;
constexpr std::size_t kMostVanishing = 2'000'000;
constexpr std::size_t kLongestCertainRun = 500;
// Through cycles a formula can double at each step. Past this depth its value stands for it.
constexpr std::uint32_t kDeepestFormula = 24;

struct Share {
  double value = 0;
  TermId formula = 0;
};

// The vanishing states that follow one, and their elimination. Node 0 stands before that state; a
// node is a state together with the clocks restarted on the way to it.
class VanishingGraph {
 public:
  VanishingGraph(const Program& program, const SettleOptions& options, Evaluator& evaluator)
      : program_(program),
        model_(program.model()),
        options_(options),
        evaluator_(evaluator),
        words_(program.layout().words()),
        table_(words_ + 1) {}

  Settlement settle(const Word* root) {
    PackedState key(words_ + 1, ~Word{0});
    table_.insert(key.data());
    nodes_.emplace_back();
    const StateId first = node_for(PackedState(root, root + words_), {}, 0, 0);
    link(0, first, {1, options_.formulas != nullptr ? options_.formulas->literal(1) : 0});
    for (StateId id = 1; id < nodes_.size(); ++id) {
      try {
        expand(id);
      } catch (const InputError& error) {
        throw fault_at(id, error.diagnostics.front());
      }
    }
    // In the order of discovery, a chain without cycles only ever changes the row of node 0.
    for (StateId id = 1; id < nodes_.size(); ++id) {
      if (nodes_[id].vanishing) eliminate(id);
    }
    for (const auto& [id, share] : nodes_[0].next) {
      result_.ends.push_back(
          {state_of(id), restart_sets_[table_[id][words_]], share.value, share.formula});
    }
    result_.firings.assign(nodes_[0].firings.begin(), nodes_[0].firings.end());
    return std::move(result_);
  }

 private:
  struct Vertex {
    StateId parent = 0;
    RuleId arrival = 0;
    StateId first_successor = 0;
    RuleId first_rule = 0;
    bool vanishing = false;
    std::map<StateId, Share> next;
    std::set<StateId> previous;
    std::map<EventId, double> firings;  // expected, until the next node that is left
  };

  [[nodiscard]] PackedState state_of(StateId id) const { return {table_[id], table_[id] + words_}; }

  StateId node_for(PackedState key, std::vector<RuleId> restarted, StateId parent, RuleId rule) {
    std::ranges::sort(restarted);
    restarted.erase(std::ranges::unique(restarted).begin(), restarted.end());
    const auto known = std::ranges::find(restart_sets_, restarted);
    key.push_back(known - restart_sets_.begin());
    if (known == restart_sets_.end()) restart_sets_.push_back(std::move(restarted));
    const StateId id = table_.insert(key.data());
    if (id == nodes_.size()) nodes_.push_back({parent, rule});
    const std::size_t limit = std::clamp(options_.max_states, kMostRemembered, kMostVanishing);
    if (nodes_.size() > limit) {
      std::vector<Word> vectors;
      for (StateId i = 1; i < nodes_.size(); ++i)
        vectors.insert(vectors.end(), table_[i], table_[i] + words_);
      throw too_many_states(program_, vectors, limit, "vanishing states at one instant");
    }
    return id;
  }

  void expand(StateId id) {
    const PackedState state = state_of(id);
    evaluator_.load(state.data());
    const std::span<const Choice> choices = evaluator_.immediate_choices();
    nodes_[id].vanishing = !choices.empty();
    if (options_.watch_modes && !choices.empty()) note_modes();
    PackedState target(words_);
    for (const auto& [rule, chance] : choices) {
      nodes_[id].firings[model_.rules[rule].event] += chance;
      for (std::uint32_t branch = 0; branch < model_.rules[rule].branches.size(); ++branch) {
        const double probability = evaluator_.probability(rule, branch);
        if (probability == 0) continue;
        evaluator_.apply(rule, branch, target.data());
        std::vector<RuleId> restarted = restart_sets_[table_[id][words_]];
        evaluator_.add_restarts(rule, branch, restarted);
        const StateId next = node_for(target, std::move(restarted), id, rule);
        if (nodes_[id].next.empty()) {
          nodes_[id].first_successor = next;
          nodes_[id].first_rule = rule;
        }
        link(id, next, {chance * probability, formula_of(choices, rule, branch, state)});
      }
    }
  }

  void note_modes() {
    for (ModeId mode = 0; mode < model_.modes.size(); ++mode) {
      try {
        if (std::ranges::count(result_.modes, mode) == 0 &&
            evaluator_.holds(model_.modes[mode].condition)) {
          result_.modes.push_back(mode);
        }
      } catch (const InputError&) {
        continue;  // a criterion need not make sense in a state that it never sees
      }
    }
  }

  TermId formula_of(std::span<const Choice> choices, RuleId rule, std::uint32_t branch,
                    const PackedState& state) {
    if (options_.formulas == nullptr) return 0;
    Terms& terms = *options_.formulas;
    TermId formula = model_.rules[rule].branches[branch].probability;
    if (choices.size() > 1) {
      std::vector<TermId> weights;
      for (const Choice& choice : choices) weights.push_back(model_.rules[choice.rule].rate);
      const TermId chance =
          terms.make(Op::Divide, {model_.rules[rule].rate, terms.make(Op::Add, weights)});
      formula = terms.make(Op::Multiply, {chance, formula});
    }
    return in_state(terms, formula, program_.layout(), state.data());
  }

  [[nodiscard]] Share combine(Op op, const Share& a, const Share& b) const {
    Share result{op == Op::Add        ? a.value + b.value
                 : op == Op::Multiply ? a.value * b.value
                                      : a.value / b.value};
    if (Terms* terms = options_.formulas) {
      result.formula = terms->make(op, {a.formula, b.formula});
      if ((*terms)[result.formula].depth > kDeepestFormula)
        result.formula = terms->literal(result.value);
    }
    return result;
  }

  void link(StateId from, StateId to, const Share& share) {
    const auto [place, fresh] = nodes_[from].next.emplace(to, share);
    if (!fresh) place->second = combine(Op::Add, place->second, share);
    nodes_[to].previous.insert(from);
  }

  // The chance of leaving is the sum of the ways out, never 1 less the chance of staying.
  void remove_self_loop(StateId id) {
    Vertex& node = nodes_[id];
    if (node.next.erase(id) == 0) return;
    node.previous.erase(id);
    if (node.next.empty()) throw endless_cycle(id);
    std::optional<Share> leaving;
    for (const auto& [to, share] : node.next)
      leaving = leaving ? combine(Op::Add, *leaving, share) : share;
    for (auto& [to, share] : node.next) share = combine(Op::Divide, share, *leaving);
    for (auto& [event, count] : node.firings) count /= leaving->value;
  }

  void eliminate(StateId id) {
    remove_self_loop(id);
    Vertex& node = nodes_[id];
    for (const StateId from : node.previous) {
      const Share arriving = nodes_[from].next.extract(id).mapped();
      for (const auto& [to, share] : node.next)
        link(from, to, combine(Op::Multiply, arriving, share));
      for (const auto& [event, count] : node.firings)
        nodes_[from].firings[event] += arriving.value * count;
    }
    for (const auto& [to, share] : node.next) nodes_[to].previous.erase(id);
    node.next.clear();
    node.previous.clear();
  }

  [[nodiscard]] StateFault fault_at(StateId id, Diagnostic diagnostic) const {
    StateFault fault{std::move(diagnostic), state_of(id)};
    for (; id > 1; id = nodes_[id].parent) fault.steps.push_back(nodes_[id].arrival);
    std::ranges::reverse(fault.steps);
    return fault;
  }

  // Nothing tangible follows this node, so any walk from it stays among the rules at fault.
  [[nodiscard]] StateFault endless_cycle(StateId id) const {
    std::set<StateId> seen;
    std::vector<RuleId> rules;
    for (StateId at = id; seen.insert(at).second; at = nodes_[at].first_successor) {
      if (std::ranges::count(rules, nodes_[at].first_rule) == 0)
        rules.push_back(nodes_[at].first_rule);
    }
    std::string names;
    for (const RuleId rule : rules) {
      names += fmt::format("{}'{}'", names.empty() ? "" : ", ", model_.rules[rule].name);
    }
    return fault_at(
        id,
        {model_.rules[rules[0]].span, "immediate rules fire for ever, and no time passes: " + names,
         "an immediate rule should make its own condition false, or have a way out"});
  }

  const Program& program_;
  const Model& model_;
  const SettleOptions& options_;
  Evaluator& evaluator_;
  std::size_t words_;
  StateTable table_;  // a state's words, and then its index in restart_sets_
  std::vector<std::vector<RuleId>> restart_sets_;
  std::vector<Vertex> nodes_;
  Settlement result_;
};

// Where no step leaves a choice, as in a cascade of failures, there is nothing to eliminate.
// None if there is a choice or a fault, or if it may be a cycle.
std::optional<Settlement> certain_settlement(const Program& program, Evaluator& evaluator,
                                             const Word* root) try {
  PackedState state(root, root + program.layout().words());
  PackedState target = state;
  std::vector<RuleId> restarted;
  std::vector<EventId> fired;
  for (;; state.swap(target)) {
    evaluator.load(state.data());
    const std::span<const Choice> choices = evaluator.immediate_choices();
    if (choices.empty()) break;
    const RuleId id = choices[0].rule;
    const Rule& rule = program.model().rules[id];
    if (choices.size() > 1 || rule.branches.size() > 1 || evaluator.probability(id, 0) != 1 ||
        fired.size() == kLongestCertainRun) {
      return std::nullopt;
    }
    evaluator.apply(id, 0, target.data());
    evaluator.add_restarts(id, 0, restarted);
    fired.push_back(rule.event);
  }
  std::ranges::sort(restarted);
  restarted.erase(std::ranges::unique(restarted).begin(), restarted.end());
  Settlement settlement{{{std::move(state), std::move(restarted), 1}}};
  std::ranges::sort(fired);
  for (const EventId event : fired) {
    auto& firings = settlement.firings;
    if (firings.empty() || firings.back().first != event) firings.emplace_back(event, 0);
    ++firings.back().second;
  }
  return settlement;
} catch (const InputError&) {
  return std::nullopt;
}

}  // namespace

Settler::Settler(const Program& program, const SettleOptions& options)
    : program_(program), options_(options), evaluator_(program), known_(program.layout()) {}

const Settlement* Settler::settle(const Word* state) {
  try {
    evaluator_.load(state);
    if (evaluator_.immediate_choices().empty()) return nullptr;
  } catch (const InputError& error) {
    throw StateFault{error.diagnostics.front(), {state, state + program_.layout().words()}};
  }
  if (const StateId id = known_.find(state); id != kNoState) return &settlements_[id];
  // Each is worked out from scratch, so its rounding does not depend on what a thread remembers.
  std::optional<Settlement> settlement;
  if (options_.formulas == nullptr && !options_.watch_modes) {
    settlement = certain_settlement(program_, evaluator_, state);
  }
  if (!settlement) settlement = VanishingGraph(program_, options_, evaluator_).settle(state);
  if (known_.size() == kMostRemembered) {
    known_ = StateTable(program_.layout());
    settlements_.clear();
  }
  known_.insert(state);
  return &settlements_.emplace_back(std::move(*settlement));
}

}  // namespace sam
