// The few questions about a random process to which all measure functions are lowered. Solving,
// simulating and exporting each visit these, and know nothing of the functions. The first five are
// the measures of a Markov reward model (Trivedi and Bobbio, Reliability and Availability
// Engineering, 2017).
#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <string_view>
#include <variant>
#include <vector>

#include "compiler/check/terms.hpp"

namespace sam {

// What is earned in a state, or by a step. A history ends in a merged state once a stop holds.
struct RewardStructure {
  enum class Kind : std::uint8_t {
    Unmerged,  // 1 in every state that is not merged
    Merged,    // 1 in every merged state
    Stop,      // 1 in the merged state of the stop `index`
    Term,      // the term `index`, over the state and t
    Unless,    // 1 in every unmerged state where the condition `index` is false
    Firings,   // 1 for each firing of the event `index`
    Entries,   // 1 for each step from where the condition `index` is false to where it holds
  };

  Kind kind = Kind::Unmerged;
  std::uint32_t index = 0;

  auto operator<=>(const RewardStructure&) const = default;

  [[nodiscard]] bool has_term() const {
    return kind == Kind::Term || kind == Kind::Unless || kind == Kind::Entries;
  }
  [[nodiscard]] bool counts_steps() const { return kind == Kind::Firings || kind == Kind::Entries; }
  [[nodiscard]] bool is_of_stops() const { return kind <= Kind::Stop; }
  // Whether it is 0 or 1 in each state, so that its mean is a probability.
  [[nodiscard]] bool is_indicator(const Terms& terms) const {
    return kind == Kind::Term ? terms[index].type == Type::Condition : !counts_steps();
  }
  [[nodiscard]] bool reads_time(const Terms& terms) const {
    return kind == Kind::Term && (terms[index].reads & kReadsTime) != 0;
  }
};

// With X(t) the reward at the time t, and Y(t) all that is earned by then. The arguments are terms
// over parameters, t and earlier queries.
namespace query {

// E[X(time)]
struct Instantaneous {
  TermId time;
};
// E[Y(time)]
struct Cumulative {
  TermId time;
};
// E[Y(time)] / time. Over no time it is the mean of `initial`, which is the reward at t = 0.
struct Average {
  TermId time;
  TermId initial;
};
// The limit of E[Y(t)] / t.
struct LongRun {};
// E[Y(∞)], where merged states earn nothing.
struct UntilAbsorption {};
// E[X(∞)], for a reward of stops.
struct Absorption {};
// −R′(time) / R(time), where R is the probability that no stop has held.
struct Hazard {
  TermId time;
};
// The first time at which R is at most `level`.
struct Life {
  TermId level;
};
// P(Y(time) > bound)
struct Exceeds {
  TermId time;
  TermId bound;
};
// E[X(time)] for a reward of stops, if the stops do not count before `from`. For the reward of one
// stop, only that one waits. The time may be infinite.
struct Window {
  TermId time;
  TermId from;
};
// The least upper bound of `curve`, a term over t and queries, for t from 0 to `time`.
struct Peak {
  TermId time;
  TermId curve;
};
// A state formula of continuous stochastic logic: `value` is a term over a state, and over queries
// that start from that state.
struct StateFormula {
  enum class Kind : std::uint8_t {
    Min,  // these five are filters, over the reachable states in which `states` holds
    Max,
    Sum,
    First,   // in the order of the state vectors
    State,   // of which there is one
    Next,    // the mean in the state that the first step leads to
    Nested,  // in whichever state the term that holds this query is evaluated
  };

  Kind kind;
  TermId value;
  TermId states;

  [[nodiscard]] bool is_filter() const { return kind < Kind::Next; }
};

// How far the histories go: to the first failure, to the first of other stops, or on for ever.
enum class Extent : std::uint8_t { UntilFailure, UntilPassage, Endless };

// What a value can be.
enum class Codomain : std::uint8_t { Probability, NeverNegative, Any };

}  // namespace query

// Its terms may hold earlier queries, as in reliability(mttf()).
struct Query {
  using Form = std::variant<query::Instantaneous, query::Cumulative, query::Average, query::LongRun,
                            query::UntilAbsorption, query::Absorption, query::Hazard, query::Life,
                            query::Exceeds, query::Window, query::Peak, query::StateFormula>;

  Form form;
  RewardStructure reward;
  query::Extent extent = query::Extent::Endless;
  std::vector<TermId> stops;  // a state belongs to the first that holds; for a failure, the modes
  std::string_view function;  // that it comes of, for messages
  Span span;
  std::string_view if_zero;  // for a divisor: what it means that it is 0

  template <class Alternative>
  [[nodiscard]] bool is() const {
    return std::holds_alternative<Alternative>(form);
  }
  [[nodiscard]] bool is_nested_formula() const;
  // The time or the level, and then `bound` or `from`.
  [[nodiscard]] std::vector<TermId> arguments() const;
  // The terms that are evaluated in states: the stops and the reward.
  [[nodiscard]] std::vector<TermId> state_terms() const;
  void replace_state_terms(const std::function<TermId(TermId)>& replacement);
  // Whether an argument reads t, so that it has a value for each time of a grid.
  [[nodiscard]] bool is_curve(const Terms& terms) const;
  [[nodiscard]] query::Codomain codomain(const Terms& terms) const;
};

// A visitor with one lambda for each alternative.
template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace sam
