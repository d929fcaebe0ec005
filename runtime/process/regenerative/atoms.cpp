// What the renewal equation needs before any grid is chosen.
#include <algorithm>
#include <cmath>
#include <complex>
#include <map>

#include "runtime/numerics/legendre.hpp"
#include "runtime/process/regenerative/renewal.hpp"

namespace sam::process {
namespace {

constexpr std::size_t kMostAtoms = 200'000;
constexpr double kDampings =
    20;  // an oscillation has died out after so many times its time constant

// The integral of an entry against a function of the age, over the panels that are no wider than
// `widest`.
template <class Function>
auto weighed(const KernelRow& kernel_row, const KernelEntry& entry, double widest,
             const Function& function) {
  auto sum = entry.closing * function(entry.closing > 0 ? kernel_row.closes : 0);
  for (std::size_t panel = 0; panel < entry.panels.size(); ++panel) {
    const double width = kernel_row.ages[panel + 1] - kernel_row.ages[panel];
    if (width > widest || entry.panels[panel][0] * width < 1e-18 * entry.total()) continue;
    for (const auto& [place, weight] : gauss_rule<kPanelTerms>()) {
      const double age = kernel_row.ages[panel] + (place * width);
      sum += weight * width * kernel_row.density(entry, age) * function(age);
    }
  }
  return sum;
}

// The regenerations whose beginnings have a density, and not atoms alone.
std::vector<bool> regenerations_with_density(const Kernel& kernel) {
  std::vector<bool> found(kernel.rows.size(), false);
  std::vector<std::uint32_t> pending;
  const auto add = [&](std::uint32_t regeneration) {
    if (!found[regeneration]) pending.push_back(regeneration);
    found[regeneration] = true;
  };
  for (const Atom& atom : kernel.unlisted) add(atom.regeneration);
  for (const KernelRow& kernel_row : kernel.rows) {
    for (const KernelEntry& entry : kernel_row.entries) {
      if (entry.column.kind == KernelColumn::Kind::Regeneration && entry.before.back() > 0)
        add(entry.column.index);
    }
  }
  while (!pending.empty()) {
    const KernelRow& kernel_row = kernel.rows[pending.back()];
    pending.pop_back();
    for (const KernelEntry& entry : kernel_row.entries) {
      if (entry.column.kind == KernelColumn::Kind::Regeneration) add(entry.column.index);
    }
  }
  return found;
}

}  // namespace

void list_atoms(Kernel& kernel, const ctmc::Start& regenerations, double horizon) {
  std::map<Instant, std::map<std::uint32_t, double>> pending;
  for (const auto& [regeneration, probability] : regenerations)
    pending[0][regeneration] += probability;
  while (!pending.empty()) {
    const auto due = pending.extract(pending.begin());
    for (const auto& [regeneration, mass] : due.mapped()) {
      if (kernel.atoms.size() >= kMostAtoms || mass < kNearFloor) {
        kernel.unlisted.push_back({due.key(), regeneration, mass});
        continue;
      }
      kernel.atoms.push_back({due.key(), regeneration, mass});
      const KernelRow& kernel_row = kernel.rows[regeneration];
      Instant next = due.key() + kernel_row.closes;
      if (next > horizon) continue;
      const auto near = pending.lower_bound(next * (1 - kSameInstant));
      if (near != pending.end() && same_instant(near->first, next)) next = near->first;
      for (const KernelEntry& entry : kernel_row.entries) {
        if (entry.column.kind != KernelColumn::Kind::Regeneration || entry.closing == 0) continue;
        pending[next][entry.column.index] += mass * entry.closing;
      }
    }
  }
}

std::vector<double> unseen_ripples(const Kernel& kernel, double width, double time) {
  double pulse = 0;
  double longest = 0;
  const auto end = std::ranges::upper_bound(kernel.atoms, time, {}, &Atom::time);
  for (auto atom = std::make_reverse_iterator(end); atom != kernel.atoms.rend(); ++atom) {
    if (time - atom->time > 4 * width) break;
    const KernelRow& kernel_row = kernel.rows[atom->regeneration];
    // Only the last round counts, and only if there were others before it.
    if (kernel_row.closes >= 4 * width || time - atom->time > kernel_row.closes || time < 8 * width)
      continue;
    longest = std::max(longest, kernel_row.closes);
    for (const KernelEntry& entry : kernel_row.entries) {
      if (entry.column.kind == KernelColumn::Kind::Regeneration)
        pulse += atom->mass * entry.before.back();
    }
  }
  std::vector<double> ripples(kernel.cumulative.size());
  if (pulse == 0) return ripples;
  // The most that one more interval, begun within the last round, can add.
  for (const KernelRow& kernel_row : kernel.rows) {
    for (const KernelEntry& entry : kernel_row.entries) {
      if (entry.column.kind != KernelColumn::Kind::Reward) continue;
      double most = kernel_row.integral(entry, longest) + entry.closing;
      if (!kernel.cumulative[entry.column.index]) {
        most = std::max(kernel_row.integral(entry, longest) / longest,
                        kernel_row.density(entry, longest));
      }
      ripples[entry.column.index] = std::max(ripples[entry.column.index], pulse * most);
    }
  }
  return ripples;
}

// An oscillation of frequency ω that decays no faster than e^(−γt) needs a pole of (I − K̂(s))^−1 at
// s = −γ + iω. There is none if the matrix of the |K̂| has a spectral radius under 1. Only short
// steps count, since the grid resolves any cycle with a long one.
bool oscillates_unseen(const Kernel& kernel, double width, double time) {
  struct Short {
    std::uint32_t regeneration;
    const KernelEntry* entry;
    double mean;
  };
  const std::vector<bool> with_density = regenerations_with_density(kernel);
  std::vector<Short> steps;
  double longest_cycle = 0;
  bool clocked = false;  // rates alone damp an oscillation within a few turns
  for (std::uint32_t regeneration = 0; regeneration < kernel.rows.size(); ++regeneration) {
    double longest = 0;
    for (const KernelEntry& entry : kernel.rows[regeneration].entries) {
      if (!with_density[regeneration] || entry.column.kind != KernelColumn::Kind::Regeneration)
        continue;
      const double mean =
          weighed(kernel.rows[regeneration], entry, kInfinity, [](double age) { return age; }) /
          entry.total();
      if (!(mean < 2 * width)) continue;
      steps.push_back({regeneration, &entry, mean});
      longest = std::max(longest, mean);
      clocked = clocked || kernel.leaving[regeneration] < 0;
    }
    longest_cycle += longest;
  }
  if (!clocked) return false;
  const double slowest = std::max(1 / width, std::numbers::pi / longest_cycle);
  BlockSystem::Rows rows(kernel.rows.size());
  for (const Short& step : steps) {
    double amplitude = 0;
    for (const double frequency : {slowest, 2 * slowest, 4 * slowest}) {
      const auto wave = [&](double age) { return std::polar(1.0, frequency * age); };
      amplitude = std::max(amplitude, std::abs(weighed(kernel.rows[step.regeneration], *step.entry,
                                                       25 / frequency, wave)));
    }
    // A rate's own spread outweighs the growth, so fast rates in a cycle cannot fake an
    // oscillation.
    const double growth =
        kernel.leaving[step.regeneration] < 0 ? kDampings * step.mean / time : -1e-7;
    rows[step.entry->column.index][step.regeneration][0][0] = amplitude * std::exp(growth);
  }
  std::vector<Cubic> visits(rows.size(), Cubic{1});
  BlockSystem(std::move(rows), std::vector<std::optional<Block>>(visits.size())).solve(visits);
  return !std::ranges::all_of(visits,
                              [](const Cubic& count) { return count[0] > 0 && count[0] < 1e15; });
}

}  // namespace sam::process
