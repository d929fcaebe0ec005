#include "compiler/exchange/export/questions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/exchange/import/logic.hpp"

namespace sam::exchange {
namespace {

using Asked = FlatModel::Question::Kind;

class Questioner {
 public:
  Questioner(Model& model, const std::vector<std::string>& actions, Lowering& lowering,
             FlatModel& flat)
      : model_(model), terms_(model.terms), actions_(actions), lowering_(lowering), flat_(flat) {}

  Plain ask(const Query& asked) {
    for (const std::vector<TermId>& inner : {asked.arguments(), asked.state_terms()}) {
      if (std::ranges::any_of(inner, [&](TermId id) { return terms_[id].reads & kReadsQueries; })) {
        throw Inexpressible("a measure inside a measure function");
      }
    }
    const auto refuse = [&]() -> Plain {
      throw Inexpressible(fmt::format("'{}'", asked.function));
    };
    return std::visit(
        Overloaded{
            [&](query::Instantaneous q) { return mean(asked, lowering_.number(q.time)); },
            [&](query::Cumulative q) { return integral(asked.reward, q.time); },
            [&](query::Average q) { return average(asked.reward, q.time); },
            [&](query::LongRun) { return mean(asked, std::nullopt); },
            [&](query::UntilAbsorption) {
              const std::size_t earned = reward_for(asked.reward);
              return add({.kind = Asked::RewardUntil,
                          .condition = condition(any_stop(asked)),
                          .reward = earned});
            },
            [&](query::Absorption) { return mean(asked, std::nullopt); },
            [&](query::Hazard) { return refuse(); }, [&](query::Life) { return refuse(); },
            [&](query::Exceeds) { return refuse(); },
            [&](query::Window q) {
              const bool endless = terms_[q.time].constant && std::isinf(terms_[q.time].value);
              Plain path =
                  endless ? mean(asked, std::nullopt) : mean(asked, lowering_.number(q.time));
              flat_.questions.back().from = lowering_.number(q.from);
              return path;
            },
            [&](query::Peak) { return refuse(); }, [&](query::StateFormula) { return refuse(); }},
        asked.form);
  }

 private:
  // The mean reward at a time, or in the limit.
  Plain mean(const Query& asked, std::optional<Plain> time) {
    const RewardStructure& reward = asked.reward;
    if (!reward.is_indicator(terms_)) {
      const Asked kind = time ? Asked::RewardAt : Asked::RewardLongRun;
      return add({.kind = kind, .time = std::move(time), .reward = reward_for(reward)});
    }
    FlatModel::Question question{time ? Asked::At : Asked::LongRun, std::move(time)};
    switch (reward.kind) {
      case RewardStructure::Kind::Term: question.condition = condition(reward.index); break;
      case RewardStructure::Kind::Unless:
        question.condition = condition(negation(reward.index));
        break;
      case RewardStructure::Kind::Unmerged:
        question.kind = Asked::Always;
        question.condition = condition(negation(any_stop(asked)));
        break;
      case RewardStructure::Kind::Merged:
        question.kind = Asked::Until;
        question.condition = condition(any_stop(asked));
        break;
      case RewardStructure::Kind::Stop:
        question.kind = Asked::Until;
        question.condition = condition(first_stop_is(asked.stops, reward.index));
        // The first of two stops is the goal of 'until', which wins where both hold.
        question.before = condition(negation(
            asked.extent == query::Extent::UntilFailure ? model_.failure : asked.stops.back()));
        break;
      case RewardStructure::Kind::Firings:
      case RewardStructure::Kind::Entries: break;  // these are no indicators
    }
    return add(std::move(question));
  }

  Plain integral(RewardStructure reward, TermId time) {
    const std::size_t earned = reward_for(reward);
    return add({.kind = Asked::RewardUpTo, .time = lowering_.number(time), .reward = earned});
  }

  Plain add(FlatModel::Question question) {
    flat_.questions.push_back(std::move(question));
    return {Plain::Kind::Question, Sort::Real, static_cast<double>(flat_.questions.size() - 1)};
  }

  // Over no time at all, the average is the value at the start.
  Plain average(RewardStructure reward, TermId time) {
    Plain total = integral(reward, time);
    Plain result = operation(Plain::Kind::Divide, std::move(total), lowering_.number(time));
    if (terms_[time].constant && terms_[time].value > 0) return result;
    Plain lasts = operation(Plain::Kind::Greater, lowering_.number(time), plain_number(0));
    return operation(
        Plain::Kind::If, std::move(lasts), std::move(result),
        add({.kind = Asked::RewardAt, .time = plain_number(0), .reward = reward_for(reward)}));
  }

  // The label lets a reader of the export stop at failure, as the model does.
  Plain condition(TermId id) {
    Plain label = plain_name(Plain::Kind::Failure, Sort::Bool, std::string(kFailureName));
    if (flat_.failure && id == model_.failure) return label;
    if (flat_.failure && id == terms_.make(Op::Not, {model_.failure})) return negated(label);
    return lowering_.condition(id);
  }

  TermId negation(TermId id) { return terms_.make(Op::Not, {id}); }

  [[nodiscard]] TermId any_stop(const Query& asked) const {
    return asked.extent == query::Extent::UntilFailure ? model_.failure : asked.stops.front();
  }

  TermId first_stop_is(const std::vector<TermId>& stops, std::size_t stop) {
    std::vector<TermId> parts{stops[stop]};
    for (std::size_t earlier = 0; earlier < stop; ++earlier) {
      parts.push_back(negation(stops[earlier]));
    }
    return terms_.make(Op::And, std::move(parts));
  }

  std::size_t reward(const std::string& name, TermId value, const std::string& action = {}) {
    if (const auto found = rewards_.find({value, action}); found != rewards_.end()) {
      return found->second;
    }
    Plain earning = lowering_.number(value);
    flat_.rewards.push_back({lowering_.names().invent(name), std::move(earning), action});
    return rewards_[{value, action}] = flat_.rewards.size() - 1;
  }

  // Rewards of stops are asked for as paths, apart from the time until one.
  std::size_t reward_for(RewardStructure earned) {
    if (earned.reads_time(terms_)) throw Inexpressible("a reward that reads t");
    switch (earned.kind) {
      case RewardStructure::Kind::Term: return reward("reward", earned.index);
      case RewardStructure::Kind::Unless: return reward("reward", negation(earned.index));
      case RewardStructure::Kind::Firings: return count(earned.index);
      case RewardStructure::Kind::Entries: return flow_into(earned.index);
      case RewardStructure::Kind::Stop:
      case RewardStructure::Kind::Merged:
      case RewardStructure::Kind::Unmerged: break;
    }
    return reward("time", terms_.literal(1));
  }

  std::size_t count(EventId event) {
    const std::string& action = actions_[event];
    return reward(model_.events[event].name + "_count", terms_.literal(action.empty() ? 0 : 1),
                  action);
  }

  // The rate at which a state is left for one where the condition begins to hold. An action's
  // reward cannot tell which of its choices was taken, so this is a state's.
  std::size_t flow_into(TermId entered) {
    const TermId zero = terms_.literal(0);
    std::vector<TermId> flows;
    for (const Rule& rule : model_.rules) {
      for (const Branch& branch : rule.branches) {
        const TermId enters = terms_.substitute(entered, [&](const Term& leaf) {
          const auto change = std::ranges::find(branch.assignments, leaf.index, &Assignment::slot);
          const bool changed = leaf.op == Op::Slot && change != branch.assignments.end();
          return changed ? std::optional(change->value) : std::nullopt;
        });
        if (enters == entered) continue;
        flows.push_back(terms_.make(
            Op::If, {terms_.make(Op::And, {rule.guard, enters}),
                     terms_.make(Op::Multiply, {rule.rate, branch.probability}), zero}));
      }
    }
    return reward(entered == model_.failure ? "failures" : "entries",
                  terms_.make(Op::If, {entered, zero, terms_.make(Op::Add, flows)}));
  }

  Model& model_;
  Terms& terms_;
  const std::vector<std::string>& actions_;
  Lowering& lowering_;
  FlatModel& flat_;
  std::map<std::pair<TermId, std::string>, std::size_t> rewards_;
};

// PRISM and JANI give infinity wherever the goal may be missed, so an import of theirs asks
// time_to first. Without that, the measure is finite if nothing is earned on the way astray.
bool may_be_finite_only_here(const Model& model, const Measure& measure) {
  const auto asked = model.terms.leaves({&measure.value, 1}, Op::Query);
  const auto earns = [&](std::uint32_t index, RewardStructure::Kind kind) {
    return model.queries[index].is<query::UntilAbsorption>() &&
           model.queries[index].reward.kind == kind;
  };
  return std::ranges::any_of(asked, [&](std::uint32_t total) {
    return earns(total, RewardStructure::Kind::Term) &&
           std::ranges::none_of(asked, [&](std::uint32_t time) {
             return earns(time, RewardStructure::Kind::Unmerged) &&
                    model.queries[time].stops == model.queries[total].stops;
           });
  });
}

}  // namespace

void add_measures(Model& model, const Target& target, const std::vector<std::string>& actions,
                  Lowering& lowering, FlatModel& flat, Diagnostics& warnings) {
  Questioner questioner(model, actions, lowering, flat);
  lowering.ask = [&](const Query& query) { return questioner.ask(query); };
  // A property's name is written as a label's is.
  Namer names(target.spelling);
  for (const std::string_view label : {kFailureName, {"init"}, {"deadlock"}}) {
    names.invent(std::string(label));
  }
  for (const Measure& measure : model.measures) names.reserve(measure.name);
  for (const Measure& measure : model.measures) {
    std::string reason = measure.unsupported;
    try {
      if (reason.empty()) {
        Plain value = lowering.number(measure.value);
        flat.properties.push_back(
            {names.claim(measure.name), Sort::Real, std::move(value), measure.description});
      }
    } catch (const Inexpressible& construct) {
      reason = fmt::format("{} cannot express {}", target.name, construct.what());
    }
    if (!reason.empty()) {
      warnings.push_back(
          warning(measure.span, fmt::format("'{}' is left out: {}", measure.name, reason)));
      flat.notes.push_back(fmt::format("The measure {} is left out: {}.", measure.name, reason));
      continue;
    }
    if (flat.properties.back().name != measure.name) {
      flat.annotations.measures.emplace_back(flat.properties.back().name, measure.name);
    }
    if (may_be_finite_only_here(model, measure)) {
      warnings.push_back(
          warning(measure.span, fmt::format("in {}, the total_until of '{}' is infinite unless its "
                                            "condition is sure to be reached",
                                            target.name, measure.name)));
    }
  }
  lowering.ask = nullptr;
}

}  // namespace sam::exchange
