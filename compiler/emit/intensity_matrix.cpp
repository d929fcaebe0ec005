#include "compiler/emit/intensity_matrix.hpp"

#include <fmt/core.h>

#include "compiler/emit/formulas.hpp"

namespace sam::emit {

void require_intensities(const Model& model) {
  for (const Rule& rule : model.rules) {
    if (rule.timing == TimingKind::Rate || rule.timing == TimingKind::Immediate) continue;
    throw LimitError(
        rule.span, fmt::format("the model has no intensity matrix, as '{}' has a clock", rule.name),
        "'⟦graph()⟧' shows every edge with its timing");
  }
}

IntensityMatrix intensity_matrix(const Listing& listing, Notation notation, bool numbers,
                                 int digits) {
  require_intensities(*listing.model);
  Formulas formulas(listing, numbers);
  const Printer printer(formulas, notation, digits);
  IntensityMatrix matrix(listing.graph.size());
  for_each_edge(listing, [&](const Edge& edge) {
    std::map<StateId, std::string>& row = matrix[edge.source];
    if (row.empty()) row[edge.source] = '-' + printer.factor(formulas.outflow_beside(edge));
    row[edge.target] = printer.formula(formulas.weight(edge));
  });
  return matrix;
}

}  // namespace sam::emit
