#include "runtime/simulate/quadrature.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/numerics/legendre.hpp"
#include "runtime/process/profiles.hpp"

namespace sam::simulation {
namespace {

constexpr std::size_t kMostAddedTerms = 200'000;

std::vector<Cell> mesh_of(const Terms& terms, TermId term, double from, double to) {
  const Profile profile = process::checked_integrand(terms, term);
  return TimeMesh({{&profile, 0}}, from, {&to, 1}).cells(0);
}

}  // namespace

double Quadrature::integral(TermId term, const PackedState& state, double from, double to) {
  if (terms_.size() == 0 || terms_.size() > program_.model().terms.size() + kMostAddedTerms) {
    terms_ = program_.model().terms;
    meshes_.clear();
  }
  term = in_state(terms_, term, program_.layout(), state.data());
  const int exponent = std::ilogb(to) + 1;
  const auto [kept, added] = meshes_.try_emplace({term, exponent});
  try {
    if (added) kept->second = mesh_of(terms_, term, 0, std::ldexp(1, exponent));
  } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): the fault may lie outside the stay
  } catch (const LimitError&) {  // NOLINT(bugprone-empty-catch): and so may a pole
  }
  const std::vector<Cell> own =
      kept->second.empty() ? mesh_of(terms_, term, from, to) : std::vector<Cell>{};
  const std::vector<Cell>& cells = own.empty() ? kept->second : own;
  double sum = 0;
  for (auto cell = std::ranges::upper_bound(cells, from, {}, &Cell::to);
       cell != cells.end() && cell->from < to; ++cell) {
    const double start = std::max(from, cell->from);
    const double length = std::min(to, cell->to) - start;
    for (const auto& [place, weight] : gauss_rule<10>()) {
      const double time = std::clamp(start + (place * length), cell->first, cell->last);
      sum += weight * length *
             (cell->frozen ? cell->values[0]
                           : terms_.evaluate(term, [&](const Term&) { return time; }));
    }
  }
  return sum;
}

}  // namespace sam::simulation
