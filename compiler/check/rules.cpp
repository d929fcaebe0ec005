// Events: their indices and rule trees are written out into a flat list of rules.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>

#include "compiler/check/statements.hpp"
#include "grammar/limits.hpp"
#include "grammar/print.hpp"

namespace sam {
namespace {

constexpr double kProbabilitySlack = 1e-9;

bool has_clock(const syntax::Rule& rule) {
  return (rule.timing && rule.timing->kind == TimingKind::After) ||
         std::ranges::any_of(rule.children, has_clock);
}

class EventUnroller {
 public:
  EventUnroller(Elaborator& elaborator, Conjuncts* conjuncts)
      : elaborator_(elaborator),
        model_(elaborator.model),
        terms_(elaborator.terms),
        conjuncts_(conjuncts) {}

  void unroll(const syntax::Event& event) {
    const auto id = static_cast<EventId>(model_.events.size());
    model_.events.push_back({event.name.text, event.description, event.name.span});
    instances_.emplace_back();
    elaborator_.attempt([&] {
      const TermId valid =
          elaborator_.for_each(event.binders, [&](TermId) { add_instance(event, id); });
      if ((terms_[valid].reads & ~kReadsParameters) == 0) terms_.evaluate(valid, {});
    });
  }

  void link_restarts() {
    for (const PendingRestart& pending : restarts_) elaborator_.attempt([&] { link(pending); });
  }

 private:
  struct Instance {
    std::vector<std::int64_t> indices;
    RuleId first_rule;
    RuleId end_rule;
  };

  void add_instance(const syntax::Event& event, EventId id) {
    Rule common{.event = id, .name = event.name.text, .guard = terms_.condition(true)};
    for (const syntax::Binder& binder : event.binders) {
      const Operand& index = *elaborator_.local(binder.name.text);
      const double value = elaborator_.constant(index, binder.name.span, "the range of an event");
      common.name += fmt::format("{}{}", common.indices.empty() ? "[" : ",", value);
      common.indices.push_back(static_cast<std::int64_t>(value));
    }
    if (!event.binders.empty()) common.name += "]";
    const auto first = static_cast<RuleId>(model_.rules.size());
    next_leaf_ = 0;
    add_rules(event.rule, common);
    instances_.back().push_back({common.indices, first, static_cast<RuleId>(model_.rules.size())});
  }

  // The condition. If conjuncts are kept, its own join those above the rule.
  Operand conjunction(const syntax::Expr& expr) {
    if (conjuncts_ == nullptr) return elaborator_.condition(expr);
    if (expr.kind == syntax::Expr::Kind::Binary && expr.op == syntax::Operator::And) {
      const Operand left = conjunction(expr.operands[0]);
      return elaborator_.combine(Op::And, std::array{left, conjunction(expr.operands[1])});
    }
    Operand condition = elaborator_.condition(expr);
    auto& text = texts_[&expr];
    if (!text) text = std::make_shared<const std::string>(print(expr));
    above_.push_back({condition.term, text});
    return condition;
  }

  void add_rules(const syntax::Rule& tree, Rule rule) {
    const Finally leave([this, outer = above_.size()] { above_.resize(outer); });
    if (tree.condition) {
      elaborator_.attempt([&] {
        const Operand condition = conjunction(*tree.condition);
        Elaborator::allow(condition, kReadsState, tree.condition->span, "a condition");
        rule.guard = terms_.make(Op::And, {rule.guard, condition.term});
      });
    }
    for (const syntax::Rule& child : tree.children) add_rules(child, rule);
    if (!tree.timing) return;
    if (++rules_seen_ > limits::rules) {
      throw LimitError(model_.events.back().span,
                       fmt::format("with '{}' the model has more than {} rules",
                                   model_.events.back().name, limits::rules),
                       "count identical units rather than naming each");
    }
    rule.leaf = next_leaf_++;
    // The clock of a rule that the parameters switch off need not be valid, and is not kept: it
    // would make a Markov model look like one with clocks.
    const Term& guard = terms_[rule.guard];
    const TimingKind kind = tree.timing->kind;
    if (guard.constant && guard.value == 0 && kind != TimingKind::Rate &&
        kind != TimingKind::Immediate) {
      elaborator_.baked_terms.push_back(rule.guard);
      return;
    }
    rule.timing = kind;
    elaborator_.attempt([&] { check_timing(elaborator_, *tree.timing, rule); });
    add_branches(tree.outcome, terms_.literal(1), rule);
    const auto reads_time = [&](TermId id) { return (terms_[id].reads & kReadsTime) != 0; };
    rule.reads_time = reads_time(rule.rate) ||
                      std::ranges::any_of(rule.branches, reads_time, &Branch::probability);
    model_.rules.push_back(std::move(rule));
    if (conjuncts_ != nullptr) conjuncts_->push_back(above_);
  }

  void add_branches(const syntax::Outcome& outcome, TermId probability, Rule& rule) {
    if (outcome.alternatives.empty()) {
      Branch branch = run_updates(elaborator_, outcome.updates, rule, restarts_);
      branch.probability = probability;
      rule.branches.push_back(std::move(branch));
      return;
    }
    const std::vector<TermId> shares = checked_probabilities(outcome, rule);
    for (std::size_t i = 0; i < shares.size(); ++i) {
      add_branches(outcome.alternatives[i].outcome,
                   terms_.make(Op::Multiply, {probability, shares[i]}), rule);
    }
  }

  // Most probabilities are plain numbers, for which no fault need be worded.
  [[nodiscard]] bool is_literal_within(TermId id, double low, double high) const {
    return terms_[id].op == Op::Literal && terms_[id].value >= low && terms_[id].value <= high;
  }

  // One for each alternative. Each faults if any of them, or their sum, is not a probability.
  std::vector<TermId> checked_probabilities(const syntax::Outcome& outcome, const Rule& rule) {
    std::vector<TermId> shares;
    std::vector<TermId> valid_shares;
    for (const syntax::Alternative& alternative : outcome.alternatives) {
      if (!alternative.probability) continue;
      const Span& span = alternative.probability->span;
      TermId share = terms_.literal(0);
      elaborator_.attempt([&] {
        const Operand given = elaborator_.number(*alternative.probability);
        const bool timed = rule.timing == TimingKind::Rate;
        Elaborator::allow(given, kReadsState | (timed ? kReadsTime : 0), span, "this probability");
        if (given.dimension == 1 || given.dimension == -1) {
          elaborator_.warn(
              warning(span,
                      fmt::format("{} is a {}, but is used as a probability", quoted(span),
                                  given.dimension == 1 ? "time" : "rate"),
                      "a probability has no unit"));
        }
        share = given.term;
      });
      shares.push_back(share);
      if (is_literal_within(share, 0, 1)) {
        valid_shares.push_back(share);
        continue;
      }
      valid_shares.push_back(terms_.checked(
          share, elaborator_.within(share, 0, 1 + kProbabilitySlack), share,
          {span, fmt::format("a probability of '{}' is {{}}, outside 0..1", rule.name),
           "a percentage is written as a fraction: 0.99 for 99 %"}));
    }
    const bool has_rest = shares.size() < outcome.alternatives.size();
    if (has_rest)
      shares.push_back(shares.empty() ? terms_.literal(1) : terms_.make(Op::Rest, shares));
    const TermId sum = terms_.make(Op::Add, valid_shares);
    const TermId adds_up =
        elaborator_.within(sum, has_rest ? 0 : 1 - kProbabilitySlack, 1 + kProbabilitySlack);
    if (is_literal_within(adds_up, 1, 1) && terms_[sum].op == Op::Literal) return shares;
    const Fault fault{
        outcome.span,
        fmt::format("the probabilities of '{}' add up to {{}}, {}", rule.name,
                    has_rest ? "more than 1" : "not 1"),
        has_rest ? "they are never rescaled"
                 : "correct them, add the missing alternative, or leave the rest to 'otherwise'"};
    for (TermId& share : shares) share = terms_.checked(share, adds_up, sum, fault);
    return shares;
  }

  void link(const PendingRestart& pending) {
    const syntax::Event& event = elaborator_.tree.events[pending.event];
    if (!has_clock(event.rule)) {
      throw InputError(pending.span,
                       fmt::format("'{}' has no 'after' clock to restart", event.name.text),
                       "a rate has no memory, and 'every' keeps to its calendar");
    }
    Branch& branch = model_.rules[pending.rule].branches[pending.branch];
    std::vector<TermId> hits;
    const std::span<const Instance> candidates = candidates_for(pending);
    elaborator_.spend(candidates.size() / 16, pending.span);
    for (const Instance& instance : candidates) {
      const auto hit = matches(pending.indices, instance.indices);
      if (!hit) continue;
      hits.push_back(*hit);
      for (RuleId id = instance.first_rule; id < instance.end_rule; ++id) {
        if (model_.rules[id].timing != TimingKind::After) continue;
        elaborator_.spend(1, pending.span);
        branch.restarts.push_back({id, terms_.make(Op::And, {pending.condition, *hit})});
      }
    }
    if (pending.indices.empty()) return;
    const TermId zero = terms_.literal(0);
    const TermId exists = terms_.checked(
        zero, terms_.make(Op::Or, hits), pending.indices[0],
        {pending.span, fmt::format("'{}' has no instance with these indices", event.name.text),
         "guard the restart with 'if'"});
    const TermId check = terms_.make(Op::If, {pending.condition, exists, zero});
    if (!terms_[check].constant) branch.checks.push_back(check);
  }

  // Instances are made in the order of their indices, so a known first index narrows them down.
  [[nodiscard]] std::span<const Instance> candidates_for(const PendingRestart& pending) const {
    const std::vector<Instance>& all = instances_[pending.event];
    if (pending.indices.empty() || !terms_[pending.indices[0]].constant) return all;
    const auto first_index = [](const Instance& one) {
      return static_cast<double>(one.indices[0]);
    };
    return std::ranges::equal_range(all, terms_[pending.indices[0]].value, {}, first_index);
  }

  // The condition under which the indices name an instance; none if they never do.
  std::optional<TermId> matches(const std::vector<TermId>& indices,
                                const std::vector<std::int64_t>& instance) {
    std::vector<TermId> equalities;
    for (std::size_t i = 0; i < indices.size(); ++i) {
      const auto wanted = static_cast<double>(instance[i]);
      if (!terms_[indices[i]].constant) {
        equalities.push_back(terms_.make(Op::Equal, {indices[i], terms_.literal(wanted)}));
      } else if (terms_[indices[i]].value != wanted) {
        return std::nullopt;
      }
    }
    return terms_.make(Op::And, equalities);
  }

  Elaborator& elaborator_;
  Model& model_;
  Terms& terms_;
  Conjuncts* conjuncts_;
  std::vector<Conjunct> above_;
  std::map<const syntax::Expr*, std::shared_ptr<const std::string>> texts_;
  std::vector<std::vector<Instance>> instances_;  // for each event
  std::vector<PendingRestart> restarts_;
  std::uint32_t next_leaf_ = 0;
  std::size_t rules_seen_ = 0;
};

}  // namespace

void unroll_events(Elaborator& elaborator, Conjuncts* conjuncts) {
  EventUnroller unroller(elaborator, conjuncts);
  for (const syntax::Event& event : elaborator.tree.events) unroller.unroll(event);
  unroller.link_restarts();
}

}  // namespace sam
