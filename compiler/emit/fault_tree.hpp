// A fault tree as it is drawn, from a tree that was read or from any model's failure criterion.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "compiler/check/model.hpp"
#include "grammar/fault_tree.hpp"

namespace sam::emit {

inline constexpr std::size_t kMaxDrawnEvents = 300;

// The kinds are those of the Fault Tree Handbook (NUREG-0492), chapter 4.
struct TreeEvent {
  enum class Kind { Intermediate, Basic, House, Undeveloped };

  Kind kind = Kind::Intermediate;
  std::string name;  // may be empty for an intermediate event
  std::string description;
  syntax::FaultTree::Connective gate = syntax::FaultTree::Connective::Event;
  std::size_t min = 0;
  std::size_t max = 0;
  std::vector<std::size_t> inputs;  // an event may be the input of several gates
  bool cut = false;                 // its inputs are left out
  // When it occurs: the first for a tree that was read, and else the second.
  const syntax::FaultTree::Formula* formula = nullptr;
  TermId condition = 0;
};

// Breadth-first from the top event. A gate is cut if its inputs would make more than `most` boxes.
// The tree must outlive the result.
std::vector<TreeEvent> tree_events(const syntax::FaultTree& tree, std::size_t most);

// `and`, `or`, `not` and counts become gates. The `basic` terms are not looked into. It adds terms.
std::vector<TreeEvent> criterion_events(Model& model, const std::vector<TermId>& basic,
                                        std::size_t most);

// "intermediate", "basic", "house" or "undeveloped"
std::string kind_name(const TreeEvent& event);
// "and", "atleast" and so on, as Open-PSA and Galileo name them; empty for none.
std::string gate_name(const TreeEvent& event);

}  // namespace sam::emit
