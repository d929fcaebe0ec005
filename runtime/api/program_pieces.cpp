#include "runtime/api/program_pieces.hpp"

#include <algorithm>
#include <deque>

#include "runtime/numerics/estimate.hpp"
#include "runtime/numerics/time_mesh.hpp"
#include "runtime/process/profiles.hpp"

namespace sam::api {
namespace {

constexpr std::size_t kMostPieces = 20'000;
constexpr double kFewestSteps = 100;     // up to the horizon
constexpr double kStepsOfACell = 8;      // whose polynomial may rise and fall about twice
constexpr double kStepsOfRestart = 100;  // what an integrator spends on starting afresh
constexpr double kSameTime = 4e-13;

}  // namespace

std::vector<emit::Piece> program_pieces(const Terms& terms, std::span<const TermId> rates,
                                        double horizon) {
  if (horizon == 0) return {{0, 1}};
  std::deque<Profile> profiles;
  std::vector<MeshProfile> listed;
  for (const TermId rate : rates) {
    listed.push_back({&profiles.emplace_back(process::checked_integrand(terms, rate)), 1});
  }
  TimeMesh mesh(std::move(listed), 0, {&horizon, 1});
  std::vector<emit::Piece> pieces = {{horizon, horizon / kFewestSteps}};
  double start = 0;   // of the last piece, which is still open
  double needed = 0;  // the steps that its cells would take by themselves
  try {
    for (const Cell& cell : mesh.cells(0)) {
      // A rate may be infinite at 0, which the integrator sees for itself.
      if (cell.to < 1e-12 * std::min(horizon, 1.0)) continue;
      const double step = (cell.to - cell.from) / (cell.frozen ? 1 : kStepsOfACell);
      // A piece takes in cells for as long as its shortest step costs less than starting another.
      const double steps = (cell.to - start) / std::min(pieces.back().step, step);
      const bool wasteful = steps > (2 * needed) + kFewestSteps + kStepsOfRestart;
      if (needed > 0 && (cell.after_jump || wasteful) &&
          cell.from - start > kSameTime * cell.from) {
        start = pieces.back().end = roundest(cell.from, cell.from * (1 + (4 * kEpsilon)));
        pieces.push_back({horizon, horizon / kFewestSteps});
        needed = 0;
      }
      if (cell.to - cell.from > 100 * kSameTime * cell.to)
        pieces.back().step = std::min(pieces.back().step, step);
      needed += kStepsOfACell;
      if (pieces.size() > kMostPieces) return {};
    }
  } catch (const LimitError&) {
    return {};
  }
  return pieces;
}

}  // namespace sam::api
