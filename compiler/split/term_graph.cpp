#include "compiler/split/term_graph.hpp"

#include <algorithm>
#include <cstddef>

#include "compiler/split/groups.hpp"

namespace sam::split {

TermGraph::TermGraph(const Terms& terms, std::span<const TermId> roots, const Atoms& atoms) {
  const auto use = [&](TermId id, TermId parent) {
    std::vector<TermId>& parents = vertices_[id].parents;
    if (parents.empty()) ascending_.push_back(id);
    parents.push_back(parent);
  };
  for (const TermId root : roots) {
    roots_.push_back(settled(terms, root));
    use(roots_.back(), roots_.back());
  }
  for (std::size_t next = 0; next < ascending_.size();) {
    const TermId id = ascending_[next++];
    if (terms[id].constant || atoms.contains(id)) continue;
    std::vector<TermId>& operands = vertices_[id].operands;
    for (const TermId operand : terms[id].operands) {
      operands.push_back(settled(terms, operand));
      use(operands.back(), id);
    }
  }
  std::ranges::sort(ascending_);
}

bool is_count(const Terms& terms, const Term& term) {
  const auto is_condition = [&](TermId id) { return terms[id].type == Type::Condition; };
  return term.op == Op::Add && std::ranges::all_of(term.operands, is_condition);
}

}  // namespace sam::split
