// Whether an integrand in t has a peak that a quadrature rule could pass over.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "compiler/evaluate/evaluator.hpp"
#include "runtime/ctmc/transient/transient.hpp"

namespace sam::simulation {

// The ends are left out, since the value may jump there.
bool hides_a_peak(const Profile& profile, double from, double to);

// The search is dear, and every history would repeat it. So it is made on the cells of a fixed
// binary grid, and remembered. An answer does not depend on what was asked before.
class SmoothCells {
 public:
  explicit SmoothCells(const Program& program) : program_(program) {}

  // True if the cells around this stretch are smooth and have no such peak.
  bool cover(TermId term, const PackedState& state, double from, double to);

 private:
  [[nodiscard]] bool is_smooth(TermId term, const PackedState& state, double from, double to) const;

  const Program& program_;
  std::map<TermId, std::vector<SlotId>> slots_read_;
  std::map<std::vector<std::int64_t>, bool>
      known_;  // by the cell, the term and those slots' values
  std::vector<std::int64_t> key_;
};

}  // namespace sam::simulation
