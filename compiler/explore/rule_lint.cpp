#include "compiler/explore/rule_lint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "compiler/explore/one_time_rules.hpp"
#include "compiler/explore/state_table.hpp"
#include "compiler/explore/stepping.hpp"

namespace sam {
namespace {

constexpr std::size_t kMostStatesForNearest = 20'000;

// An event as it is written, which all the parts of one component share.
using WrittenEvent = std::pair<const Source*, std::uint32_t>;
// A leaf of its tree, for all values of its indices.
using WrittenRule = std::pair<WrittenEvent, std::uint32_t>;

WrittenRule written_rule(const Model& model, RuleId id) {
  const Span& span = model.events[model.rules[id].event].span;
  return {{span.source.get(), span.begin}, model.rules[id].leaf};
}

// Equal for two branches of one instance of an event that have the same updates, and either both
// have rates or have the same clock.
std::vector<std::int64_t> update_key(const Rule& rule, const Branch& branch) {
  std::vector<std::int64_t> key = rule.indices;
  key.insert(key.end(), {rule.event, static_cast<std::int64_t>(rule.timing), rule.period,
                         rule.first, static_cast<std::int64_t>(rule.distribution)});
  key.insert(key.end(), rule.arguments.begin(), rule.arguments.end());
  std::map<SlotId, TermId> values;
  for (const Assignment& assignment : branch.assignments)
    values[assignment.slot] = assignment.value;
  for (const auto& [slot, value] : values) key.insert(key.end(), {-1, slot, value});
  for (const auto& [clock, condition] : branch.restarts)
    key.insert(key.end(), {-2, clock, condition});
  return key;
}

class RuleLinter {
 public:
  RuleLinter(const Program& program, const Conjuncts& conjuncts, const ExploreRequest& request,
             const StateGraph& graph)
      : program_(program),
        conjuncts_(conjuncts),
        graph_(graph),
        model_(program.model()),
        expanded_(std::min(graph.unmerged(), request.expand_only.value_or(graph.unmerged()))),
        terms_(model_.terms),
        judge_(program),
        stepper_(program, {.terms = &terms_,
                           .may_fire = where_rules_may_fire(program, request),
                           .settle = false}),
        vanishing_(program.layout()),
        fired_(model_.rules.size()) {
    classify_updates();
    for (const Component& component : model_.components) {
      const auto slots = std::span(model_.slots).subspan(component.first, component.size);
      is_count_.push_back(
          component.type == Type::Number && !component.bounded &&
          std::ranges::all_of(slots, [](const Slot& slot) { return slot.initial >= 0; }));
    }
  }

  Diagnostics run() {
    const bool has_counts = std::ranges::count(is_count_, true) > 0;
    if (!has_counts && std::ranges::count(model_.rules, 0, &Rule::leaf) == std::ssize(model_.rules))
      return {};
    note_target(program_.start().data());
    for (StateId state = 0; state < expanded_; ++state) visit(graph_.vector(state), state);
    for (StateId id = 0; id < vanishing_.size(); ++id) {
      visit(PackedState(vanishing_[id], vanishing_[id] + graph_.layout.words()), std::nullopt);
    }
    for (Descent& descent : descents_) {
      if (descent.lasts) warnings_.push_back(std::move(descent.warning));
    }
    if (expanded_ == graph_.unmerged()) warn_of_idle_rules();
    std::ranges::stable_sort(warnings_, {}, [](const Diagnostic& each) { return each.span.begin; });
    return std::move(warnings_);
  }

 private:
  // The last rule that was seen to make certain updates.
  struct Use {
    std::size_t visit = 0;
    RuleId rule = 0;
  };
  // A count that a rule takes under 0. An immediate rule may mend that before any time passes.
  struct Descent {
    SlotId slot = 0;
    Diagnostic warning;
    bool lasts = false;
  };

  void classify_updates() {
    std::map<std::vector<std::int64_t>, std::size_t> classes;
    for (const Rule& rule : model_.rules) {
      std::vector<std::size_t>& own = updates_.emplace_back();
      for (const Branch& branch : rule.branches) {
        own.push_back(classes.emplace(update_key(rule, branch), classes.size()).first->second);
      }
    }
    uses_.resize(classes.size());
  }

  // `id` is none for a vanishing state.
  void visit(StateView state, std::optional<StateId> id) {
    ++visits_;
    const auto arrival = [&] {
      return id ? describe_arrival(program_, graph_, *id) : describe_way(program_, state, {});
    };
    try {
      stepper_.for_each_step(state.data(), [&](const Step& step) {
        fired_[step.rule] = true;
        Use& use = uses_[updates_[step.rule][step.branch]];
        if (use.visit != visits_) {
          use = {visits_, step.rule};
        } else if (use.rule != step.rule && is_new(overlapping_, step.rule)) {
          warnings_.push_back(overlap_warning(use.rule, step.rule));
          warnings_.back().notes.push_back(arrival());
        }
        for (const Assignment& update : model_.rules[step.rule].branches[step.branch].assignments) {
          if (!descends(state.data(), step.target, update.slot) || !is_new(descending_, step.rule))
            continue;
          descents_.push_back({update.slot, descent_warning(step, update)});
          descents_.back().warning.notes.push_back(arrival());
        }
        note_target(step.target);
      });
    } catch (const StateFault&) {
      return;  // one that can be reached has ended the exploration
    }
  }

  void note_target(const Word* target) {
    if (has_immediate_) {
      judge_.load(target);
      if (!judge_.immediate_choices().empty()) {
        vanishing_.insert(target);
        return;
      }
    }
    for (Descent& descent : descents_) {
      descent.lasts = descent.lasts || graph_.layout.get(target, descent.slot) < 0;
    }
  }

  bool is_new(std::set<WrittenRule>& reported, RuleId rule) const {
    return reported.size() < kMostRuleWarnings &&
           reported.insert(written_rule(model_, rule)).second;
  }

  // With a criterion such as `spares < 0`, the value is meant.
  bool descends(const Word* source, const Word* target, SlotId slot) {
    const Layout& layout = graph_.layout;
    if (!is_count_[model_.slots[slot].component] || layout.get(source, slot) < 0 ||
        layout.get(target, slot) >= 0)
      return false;
    PackedState at_zero(target, target + layout.words());
    layout.set(at_zero.data(), slot, 0);
    const auto fails = [&](const Word* state) {
      judge_.load(state);
      return judge_.holds(model_.failure);
    };
    try {
      return !fails(target) || fails(at_zero.data());
    } catch (const InputError&) {
      return true;
    }
  }

  [[nodiscard]] Diagnostic descent_warning(const Step& step, const Assignment& update) const {
    const std::string& name = model_.slots[update.slot].name;
    return warning(
        update.span,
        fmt::format("'{}' makes {} negative: it becomes {}", model_.rules[step.rule].name, name,
                    graph_.layout.get(step.target, update.slot)),
        fmt::format("if it is a count, add '{} > 0' to the rule's condition; if not, give "
                    "it a range that starts under 0",
                    name));
  }

  [[nodiscard]] Diagnostic overlap_warning(RuleId first, RuleId second) const {
    const auto content = [&](RuleId id) {
      const Rule& rule = model_.rules[id];
      std::set<TermId> conditions;
      for (const Conjunct& conjunct : conjuncts_[id]) conditions.insert(conjunct.term);
      std::set<std::pair<TermId, std::size_t>> branches;
      for (std::size_t i = 0; i < rule.branches.size(); ++i) {
        // The check of their sum names the place, so it is never the same term.
        TermId share = rule.branches[i].probability;
        while (terms_[share].op == Op::Checked) share = terms_[share].operands[0];
        branches.emplace(share, updates_[id][i]);
      }
      return std::tuple(conditions, rule.rate, branches);
    };
    const Rule& rule = model_.rules[second];
    const std::string other = describe_place(model_.rules[first].span);
    const std::string& event = model_.events[rule.event].name;
    if (content(first) == content(second)) {
      return warning(rule.span,
                     fmt::format("this rule of '{}' repeats the one in {}", event, other),
                     "both apply, so the event counts twice; remove one");
    }
    return warning(
        rule.span,
        fmt::format("this rule of '{}' overlaps the one in {}, which has the same updates", event,
                    other),
        "where both conditions hold, the event counts twice; make them exclude each "
        "other, or give a second cause an event of its own");
  }

  // A rule that the parameters switch off is there for other values of them.
  [[nodiscard]] bool is_switched_off(RuleId id) const {
    const auto is_off = [&](TermId term) {
      return terms_[term].constant && terms_[term].value == 0 &&
             (terms_[term].reads & kReadsParameters) != 0;
    };
    const TermId rate = model_.rules[id].rate;
    const std::vector<TermId>& factors = terms_[rate].operands;
    return is_off(rate) || std::ranges::any_of(conjuncts_[id], is_off, &Conjunct::term) ||
           (terms_[rate].op == Op::Multiply && std::ranges::any_of(factors, is_off));
  }

  void warn_of_idle_rules() {
    std::set<WrittenEvent> firing;  // the others have a warning of their own
    std::set<WrittenRule> settled;
    for (RuleId id = 0; id < model_.rules.size(); ++id) {
      if (fired_[id]) firing.insert(written_rule(model_, id).first);
      if (fired_[id] || is_switched_off(id)) settled.insert(written_rule(model_, id));
    }
    std::size_t count = 0;
    for (RuleId id = 0; id < model_.rules.size() && count < kMostRuleWarnings; ++id) {
      const Rule& rule = model_.rules[id];
      const WrittenRule written = written_rule(model_, id);
      if (!firing.contains(written.first) || !settled.insert(written).second ||
          (rule.span.source && rule.span.source->name.starts_with("std/")))
        continue;
      ++count;
      warnings_.push_back(
          warning(rule.span,
                  fmt::format("this rule of '{}' never applies{}", model_.events[rule.event].name,
                              graph_.merged.empty() ? "" : " before the first failure"),
                  "correct its condition, or remove it"));
      warnings_.back().notes = nearest_state_notes(program_, conjuncts_, graph_, id);
    }
  }

  const Program& program_;
  const Conjuncts& conjuncts_;
  const StateGraph& graph_;
  const Model& model_;
  std::size_t expanded_;
  bool has_immediate_ = model_.has(TimingKind::Immediate);
  Terms terms_;
  Evaluator judge_;
  Stepper stepper_;
  StateTable vanishing_;
  std::vector<bool> fired_;     // by rule
  std::vector<bool> is_count_;  // by component: no range, and not under 0 at first
  std::vector<std::vector<std::size_t>> updates_;  // by rule and branch: an index into uses_
  std::vector<Use> uses_;
  std::size_t visits_ = 0;
  std::set<WrittenRule> overlapping_, descending_;
  std::vector<Descent> descents_;
  Diagnostics warnings_;
};

}  // namespace

Diagnostics lint_rules(const Program& program, const Conjuncts& conjuncts,
                       const ExploreRequest& request, const StateGraph& graph) {
  return RuleLinter(program, conjuncts, request, graph).run();
}

std::vector<std::string> nearest_state_notes(const Program& program, const Conjuncts& conjuncts,
                                             const StateGraph& graph, RuleId rule) {
  Evaluator evaluator(program);
  std::optional<StateId> nearest;
  std::size_t fewest = SIZE_MAX;
  for (StateId state = 0; state < std::min(graph.unmerged(), kMostStatesForNearest); ++state) {
    evaluator.load(graph.vector(state).data());
    std::size_t left = conjuncts[rule].size();
    for (const Conjunct& conjunct : conjuncts[rule]) {
      try {
        if (evaluator.holds(conjunct.term)) --left;
      } catch (const InputError&) {
        break;  // it makes sense only where those before it hold
      }
    }
    if (left >= fewest) continue;
    fewest = left;
    nearest = state;
  }
  if (!nearest) return {};
  const std::string reason =
      why_disabled(program, conjuncts, evaluator, graph.vector(*nearest).data(), rule);
  if (reason.empty()) return {};
  return {"it comes nearest " + describe_arrival(program, graph, *nearest), "there, " + reason};
}

}  // namespace sam
