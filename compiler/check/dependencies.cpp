#include "compiler/check/dependencies.hpp"

namespace sam {

std::vector<bool> parameters_under(const Model& model, std::vector<TermId> roots) {
  std::vector<bool> read(model.parameters.size());
  std::vector<bool> seen(model.terms.size());
  while (!roots.empty()) {
    const TermId id = roots.back();
    roots.pop_back();
    const Term& term = model.terms[id];
    if (seen[id] || (term.reads & kReadsParameters) == 0) continue;
    seen[id] = true;
    roots.insert(roots.end(), term.operands.begin(), term.operands.end());
    if (term.op != Op::Parameter) continue;
    read[term.index] = true;
    roots.push_back(model.parameters[term.index].definition);
  }
  return read;
}

}  // namespace sam
