// The terms between some roots and their atoms, as a directed acyclic graph.
#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "compiler/split/term_diagram.hpp"

namespace sam::split {

class TermGraph {
 public:
  struct Vertex {
    std::vector<TermId> operands;  // none for an atom or a constant
    std::vector<TermId> parents;   // one for each use; a root is among its own
  };

  // Choices that the parameters settle are made.
  TermGraph(const Terms& terms, std::span<const TermId> roots, const Atoms& atoms);

  // Each comes after its operands.
  [[nodiscard]] const std::vector<TermId>& terms() const { return ascending_; }
  [[nodiscard]] const std::vector<TermId>& roots() const { return roots_; }
  const Vertex& operator[](TermId id) const { return vertices_.at(id); }
  [[nodiscard]] bool is_shared(TermId id) const { return (*this)[id].parents.size() > 1; }

 private:
  std::vector<TermId> roots_;
  std::vector<TermId> ascending_;
  std::unordered_map<TermId, Vertex> vertices_;
};

// Whether it is a sum of conditions.
bool is_count(const Terms& terms, const Term& term);

}  // namespace sam::split
