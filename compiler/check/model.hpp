// A checked model: arrays flattened into slots, indexed events and rule trees into rules.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "compiler/check/query.hpp"
#include "compiler/check/terms.hpp"
#include "grammar/syntax.hpp"
#include "grammar/units.hpp"

namespace sam {

using SlotId = std::uint32_t;
using EventId = std::uint32_t;
using RuleId = std::uint32_t;
using ModeId = std::uint32_t;
using syntax::TimingKind;

// A scalar parameter, or one element of a list.
struct Parameter {
  std::string name;      // "lambda[2]" for an element
  std::string declared;  // "lambda": the name that --set takes
  std::string description;
  Type type = Type::Number;
  double value = 0;
  TermId definition = 0;         // over the parameters before it
  std::optional<int> dimension;  // 1 for a time and -1 for a rate, where units show it
  bool whole = false;            // a range, an index or a component's value reads it
  bool structural = false;       // a range or an index reads it, so other values give other terms
  Span span;
  bool unrolled = false;  // structural, and for more than the domain of a component
};

// A `state` statement. Its slots are consecutive, the last index changing fastest.
struct Component {
  struct Dimension {
    std::int64_t low = 1;
    std::int64_t size = 0;
  };

  std::string name;
  std::string description;
  std::vector<Dimension> dimensions;
  SlotId first = 0;
  std::uint32_t size = 1;
  Type type = Type::Number;
  std::int64_t low = 0;
  std::int64_t high = 0;
  bool bounded = true;                // false for a 32-bit integer without a domain
  std::vector<std::int64_t> symbols;  // an enumeration's values, as declared
  Span span;
  std::optional<TermId> low_term;  // the ends of a range, over the parameters
  std::optional<TermId> high_term;
};

// One place in the state vector.
struct Slot {
  std::string name;  // "down[3]"
  std::uint32_t component = 0;
  std::int64_t initial = 0;
  TermId initial_term = 0;  // over the parameters
};

// A `let` without arguments whose value is one term that reads no query.
struct NamedTerm {
  std::string name;
  TermId term = 0;
};

struct Assignment {
  SlotId slot = 0;
  TermId value = 0;
  Span span;
};

struct Restart {
  RuleId rule = 0;
  TermId condition = 0;
};

// One way that a rule can end. Its terms all read the state before the rule: the updates have
// been run symbolically, so the assignments are simultaneous, at most one for each slot.
struct Branch {
  TermId probability = 0;  // through all nested alternatives; faults if they do not add up
  std::vector<Assignment> assignments;
  std::vector<Restart> restarts;
  std::vector<TermId> checks;  // evaluated only for their faults
};

enum class Distribution { Fixed, Erlang, Gamma, Weibull, Lognormal, Uniform };

// A leaf of an event's rule tree, for one value of the event's indices.
struct Rule {
  EventId event = 0;
  std::string name;  // "fail[2]"
  std::vector<std::int64_t> indices;
  std::uint32_t leaf = 0;  // which leaf of the event's tree
  TermId guard = 0;        // every `when` above it
  TimingKind timing = TimingKind::Rate;
  TermId rate = 0;      // Rate: the rate. Immediate: the weight
  TermId priority = 0;  // Immediate
  TermId period = 0;    // Every: a positive constant
  TermId first = 0;     // Every, At: the first instant, a constant, at least 0
  Distribution distribution = Distribution::Fixed;  // After
  std::vector<TermId> arguments;  // After: valid constants, in the order of the reference
  TermId running = 0;             // After: the `while` condition
  bool reads_time = false;        // the rate or a probability reads t
  std::vector<Branch> branches;
  Span span;  // of the timing
};

struct Event {
  std::string name;
  std::string description;
  Span span;
};

struct FailureMode {
  std::string name;  // empty for the statements without one
  std::string description;
  TermId condition = 0;
  Span span;
};

struct Measure {
  std::string name;
  std::string description;
  TermId value = 0;  // over parameters, t and queries
  bool curve = false;
  std::optional<int> dimension;  // as a parameter's
  std::string unsupported;       // why an imported property has no value
  Span span;
  std::string unit;       // in which people see it, such as "FIT"; empty for the time unit
  double unit_scale = 1;  // the value times this is in that unit
  bool target = false;    // a `target`: a condition, which the errors may leave open
};

// One copy of a component. Its names in the model start with its own and a dot.
struct Part {
  std::string name;  // "line[2].driver"
  std::string description;
  std::string definition;  // the component's name
  std::optional<TermId> failure;
  std::optional<std::uint32_t> parent;  // the enclosing part, which stands before it
  Span span;
};

struct Model {
  std::string title;  // the file's name if the model gives none
  TimeUnit time_unit = TimeUnit::Hour;
  std::optional<double> horizon;
  Terms terms;
  std::vector<std::string> symbols;  // the values of all enumerations
  std::vector<Parameter> parameters;
  std::vector<Component> components;
  std::vector<Slot> slots;
  std::vector<Event> events;
  std::vector<Rule> rules;           // in file order
  std::vector<TermId> requirements;  // each faults in a tangible state that breaks it
  std::vector<FailureMode> modes;
  TermId failure = 0;  // any mode holds
  std::vector<Query> queries;
  std::vector<Measure> measures;  // the results asked for
  Diagnostics warnings;
  std::vector<NamedTerm> formulas;
  std::vector<Part> parts;  // in file order

  [[nodiscard]] const Component& component_of(SlotId slot) const {
    return components[slots[slot].component];
  }
  [[nodiscard]] bool has(TimingKind timing) const;
  [[nodiscard]] bool has_clocks() const;  // after, every or at
  [[nodiscard]] bool reads_time() const;
  // "3", "true" or an enumeration's value.
  [[nodiscard]] std::string show(double value, Type type) const;
};

}  // namespace sam
