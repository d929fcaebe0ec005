// The syntax tree. Every input format is read into it.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "grammar/diagnostic.hpp"
#include "grammar/source.hpp"
#include "grammar/units.hpp"

namespace sam::syntax {

struct Name {
  std::string text;
  Span span;
};

enum class Operator {
  Or,
  And,
  Not,
  Equal,
  NotEqual,
  Less,
  LessEqual,
  Greater,
  GreaterEqual,
  Add,
  Subtract,
  Multiply,
  Divide,
  Div,
  Mod,
  Negate,
  Power
};

// What follows a number: `10 min`, `2 per h`, `500 FIT`.
enum class Suffix { None, Duration, Per, Fit };

struct Binder;

struct Expr {
  enum class Kind {
    Number,   // number, suffix, unit
    Boolean,  // number is 0 or 1
    Name,     // name
    Time,     // t; apart from Name because other formats may call a constant t
    Failure,  // the keyword failure
    Unary,    // op, one operand
    Binary,   // op, two operands
    If,       // condition, then, else
    Call,     // name(operands)
    Index,    // operands[0] indexed by the other operands
    List,     // [operands]
    Member,   // operands[0].name, called with the other operands if there are any
    Fold,     // name(binders: operands[0])
  };

  Kind kind = Kind::Number;
  Operator op = Operator::Add;
  Suffix suffix = Suffix::None;
  TimeUnit unit = TimeUnit::Hour;
  double number = 0;
  std::string name;
  std::vector<Expr> operands;
  std::vector<Binder> binders;
  Span span;
};

struct Range {
  Expr low;
  Expr high;
};

struct Binder {
  Name name;
  Range range;
};

struct Update {
  enum class Kind {
    Assign,  // targets := values, all at once; a target is a Name, a Member or an Index
    Skip,
    Restart,  // event, of the part targets[0] and indexed by values, if there are any
    If,       // values[0], body, otherwise
    For,      // binder, body
  };

  Kind kind = Kind::Skip;
  std::vector<Expr> targets;
  std::vector<Expr> values;
  Name event;
  std::optional<Binder> binder;
  std::vector<Update> body;
  std::vector<Update> otherwise;
  Span span;
};

struct Alternative;

// `-> updates`, or else a block of alternatives.
struct Outcome {
  std::vector<Update> updates;
  std::vector<Alternative> alternatives;
  Span span;
};

struct Alternative {
  std::optional<Expr> probability;  // none for `otherwise`
  Outcome outcome;
};

struct Argument {
  std::optional<Name> name;
  Expr value;
};

enum class TimingKind { Rate, Immediate, After, Every, At };

struct Timing {
  TimingKind kind = TimingKind::Rate;
  std::optional<Expr> value;     // the rate, the weight, the period or the instant
  std::optional<Expr> priority;  // immediate
  std::optional<Expr> from;      // every
  std::optional<Expr> running;   // after … while
  Name distribution;             // after
  std::vector<Argument> arguments;
  Span span;
};

// A leaf has a timing and an outcome; any other rule is a block of children.
struct Rule {
  std::optional<Expr> condition;
  std::vector<Rule> children;
  std::optional<Timing> timing;
  Outcome outcome;
  Span span;
};

struct Parameter {
  Name name;
  std::optional<Expr> value;  // other formats may leave it to --set; an error only if it is needed
  std::string description;
  bool whole = false;  // declared as an integer, in a format that has types
};

struct Formula {
  Name name;
  std::vector<Name> arguments;
  Expr body;
  std::string description;
};

struct Requirement {
  Expr condition;
  std::string description;
};

struct Domain {
  enum class Kind { Inferred, Boolean, Range, Enumeration };

  Kind kind = Kind::Inferred;
  std::optional<Range> range;
  std::vector<Name> values;
};

struct Component {
  Name name;
  std::vector<Range> dimensions;
  Domain domain;
  Expr initial;
  std::string description;
};

struct Event {
  Name name;
  std::vector<Binder> binders;
  std::string description;
  Rule rule;
};

struct Failure {
  std::optional<Name> mode;
  Expr condition;
  std::string description;
};

// The unit in which people see a measure: `in min`, `in per y` or `in FIT`.
struct ShownUnit {
  Suffix suffix = Suffix::Duration;
  TimeUnit unit = TimeUnit::Hour;
};

struct Measure {
  Name name;
  Expr value;
  std::string description;
  std::string unsupported;  // why an imported property cannot be solved; value is then unused
  std::optional<ShownUnit> unit;
};

struct Target {
  Name name;
  Expr condition;
  std::string description;
};

// How many statements of each kind stand before one that adds more of them.
struct Place {
  std::size_t components = 0;
  std::size_t events = 0;
  std::size_t parts = 0;
};

struct Part {
  Name name;
  std::vector<Binder> binders;
  Name definition;
  std::vector<Argument> arguments;
  std::string description;
  Place place;
};

// `include "path"`, or `parts "path"`.
struct Include {
  bool parts_list = false;
  std::string path;
  Span span;
  Place place;
};

// A `let` that should hold in no state that is reached, and the warning if it does.
struct Assertion {
  std::string violation;
  Diagnostic warning;
};

struct Definition;
struct FaultTree;

// Each list is in file order.
struct Model {
  SourcePtr source;
  std::string title;
  std::optional<TimeUnit> time_unit;
  std::optional<Expr> horizon;
  std::vector<Parameter> parameters;
  std::vector<Formula> formulas;
  std::vector<Requirement> requirements;
  std::vector<Component> components;
  std::vector<Event> events;
  std::vector<Failure> failures;
  std::vector<Measure> measures;
  // From PRISM or JANI: a measure may share its name with anything else, which then wins in
  // expressions, and `t` in --set or --measure means the file's own t if it has one.
  bool foreign_names = false;
  std::vector<Definition> definitions;
  std::vector<Part> parts;
  std::vector<Target> targets;
  std::vector<Include> includes;    // those whose files have not been read
  std::vector<SourcePtr> included;  // the files that have
  Diagnostics warnings;             // of the reader
  // What the statements were made from, if that was a fault tree.
  std::shared_ptr<const FaultTree> fault_tree;
  std::vector<Assertion> assertions;
  bool ignores_case = false;  // settings may spell its names in any letter case

  [[nodiscard]] Place end() const { return {components.size(), events.size(), parts.size()}; }
};

// A `component` statement. The body's parameters are those of its head, valued by their defaults.
struct Definition {
  Name name;
  std::string description;
  Model body;
};

}  // namespace sam::syntax
