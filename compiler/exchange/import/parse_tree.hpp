// A PRISM or ASSIST file as a tree that follows its grammar.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "grammar/syntax.hpp"

namespace sam::exchange {

// Each with its children; `?` marks one that may be missing.
enum class Kind : std::uint8_t {
  Name,
  Number,
  Truth,
  Quoted,  // its text is without the quotes
  Symbol,  // an operator or a keyword
  // Expressions.
  Chain,        // operand, Symbol, operand, …, all of one precedence
  Prefix,       // Symbol, operand
  Conditional,  // condition, value, condition, value, …, value
  Call,         // Name, arguments
  Index,        // Name, expressions
  List,         // expressions
  Repetition,   // count, value
  // ASSIST.
  Statement,  // Symbol, then what that keyword takes
  // PRISM's properties.
  Property,    // Title?, expression
  Title,       // Quoted
  Query,       // Symbol, Structure…, Threshold?, what is in the brackets, Filter…
  Structure,   // Quoted or an expression
  Threshold,   // Symbol, expression
  Filter,      // expression
  Reward,      // Symbol, expression?
  Quantifier,  // Symbol, path
  Temporal,    // Symbol, Bound?, operand
  Until,       // operand, Symbol, Bound?, operand
  Bound,       // Symbol, one expression or two
  // PRISM's models.
  ModelType,
  Constant,    // Symbol…, Name, Value?
  Value,       // expression
  Formula,     // Name, expression
  Label,       // Quoted, expression
  Variable,    // Name, Range or Symbol, Value?
  Range,       // expression, expression
  Module,      // Name, Variable…, Command…
  Copy,        // Name, Name, then pairs of Names
  Command,     // Action, guard, Choice…
  Action,      // Name?
  Choice,      // Value?, Assignment…
  Assignment,  // Name, expression
  Rewards,     // Title?, RewardItem…
  RewardItem,  // Action?, guard, value
  Initial,     // expression
  System,      // Title?, process; a process is a Name, a Quoted, a Parallel or a Relabelled
  Parallel,    // process, Link, process, …
  Link,        // two or three Symbols, or Names
  Relabelled,  // process, then any of Hiding and Renaming
  Hiding,      // Names
  Renaming,    // pairs of Names
};

struct Node {
  Kind kind = Kind::Name;
  Span span;
  std::string_view text;  // into the span's source
  std::vector<Node> children;

  const Node& operator[](std::size_t index) const { return children[index]; }
  // The first child of that kind, or null.
  [[nodiscard]] const Node* find(Kind wanted) const {
    for (const Node& child : children) {
      if (child.kind == wanted) return &child;
    }
    return nullptr;
  }
};

// Throws InputError for one that a double cannot hold.
syntax::Expr number_of(const Node& node);

}  // namespace sam::exchange
