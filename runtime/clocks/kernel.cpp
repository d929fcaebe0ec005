// What the renewal equation needs before any grid is chosen.
#include <algorithm>
#include <cmath>
#include <complex>
#include <map>

#include "runtime/clocks/renewal.hpp"
#include "runtime/numerics/legendre.hpp"

namespace sam::clocks {
namespace {

constexpr std::size_t kMostAtoms = 200'000;
constexpr double kDampings = 20;  // a swing has died out after so many times its time constant

// The integral of a stream against a function of the age, over the panels that are no wider than
// `widest`.
template <class Function>
auto weighed(const Course& course, const Stream& stream, double widest, const Function& function) {
  auto sum = stream.closing * function(stream.closing > 0 ? course.closes : 0);
  for (std::size_t panel = 0; panel < stream.panels.size(); ++panel) {
    const double width = course.ages[panel + 1] - course.ages[panel];
    if (width > widest || stream.panels[panel][0] * width < 1e-18 * stream.total()) continue;
    for (const auto& [place, weight] : gauss_rule<kPanelTerms>()) {
      const double age = course.ages[panel] + (place * width);
      sum += weight * width * course.density(stream, age) * function(age);
    }
  }
  return sum;
}

// The heads whose beginnings have a density, and not atoms alone.
std::vector<bool> heads_with_density(const Kernel& kernel) {
  std::vector<bool> found(kernel.courses.size(), false);
  std::vector<std::uint32_t> pending;
  const auto add = [&](std::uint32_t head) {
    if (!found[head]) pending.push_back(head);
    found[head] = true;
  };
  for (const Atom& atom : kernel.smeared) add(atom.head);
  for (const Course& course : kernel.courses) {
    for (const Stream& stream : course.streams) {
      if (stream.outlet.kind == Outlet::Kind::Head && stream.before.back() > 0)
        add(stream.outlet.index);
    }
  }
  while (!pending.empty()) {
    const Course& course = kernel.courses[pending.back()];
    pending.pop_back();
    for (const Stream& stream : course.streams) {
      if (stream.outlet.kind == Outlet::Kind::Head) add(stream.outlet.index);
    }
  }
  return found;
}

}  // namespace

void list_atoms(Kernel& kernel, const ctmc::Start& heads, double horizon) {
  std::map<Instant, std::map<std::uint32_t, double>> pending;
  for (const auto& [head, probability] : heads) pending[0][head] += probability;
  while (!pending.empty()) {
    const auto due = pending.extract(pending.begin());
    for (const auto& [head, mass] : due.mapped()) {
      if (kernel.atoms.size() >= kMostAtoms || mass < kNearFloor) {
        kernel.smeared.push_back({due.key(), head, mass});
        continue;
      }
      kernel.atoms.push_back({due.key(), head, mass});
      const Course& course = kernel.courses[head];
      Instant next = due.key() + course.closes;
      if (next > horizon) continue;
      const auto near = pending.lower_bound(next * (1 - kSameInstant));
      if (near != pending.end() && same_instant(near->first, next)) next = near->first;
      for (const Stream& stream : course.streams) {
        if (stream.outlet.kind != Outlet::Kind::Head || stream.closing == 0) continue;
        pending[next][stream.outlet.index] += mass * stream.closing;
      }
    }
  }
}

// A swing of frequency ω that decays no faster than e^(−γt) needs a pole of (I − K̂(s))^−1 at
// s = −γ + iω. There is none if the matrix of the |K̂| has a spectral radius under 1. Only short
// steps count, since the grid resolves any cycle with a long one.
bool swings_unseen(const Kernel& kernel, double width, double time) {
  struct Short {
    std::uint32_t head;
    const Stream* stream;
    double mean;
  };
  const std::vector<bool> with_density = heads_with_density(kernel);
  std::vector<Short> steps;
  double longest_cycle = 0;
  bool clocked = false;  // rates alone damp a swing within a few turns
  for (std::uint32_t head = 0; head < kernel.courses.size(); ++head) {
    double longest = 0;
    for (const Stream& stream : kernel.courses[head].streams) {
      if (!with_density[head] || stream.outlet.kind != Outlet::Kind::Head) continue;
      const double mean =
          weighed(kernel.courses[head], stream, kNever, [](double age) { return age; }) /
          stream.total();
      if (!(mean < 2 * width)) continue;
      steps.push_back({head, &stream, mean});
      longest = std::max(longest, mean);
      clocked = clocked || kernel.leaving[head] < 0;
    }
    longest_cycle += longest;
  }
  if (!clocked) return false;
  const double slowest = std::max(1 / width, std::numbers::pi / longest_cycle);
  BlockSystem::Rows rows(kernel.courses.size());
  for (const Short& step : steps) {
    double amplitude = 0;
    for (const double frequency : {slowest, 2 * slowest, 4 * slowest}) {
      const auto wave = [&](double age) { return std::polar(1.0, frequency * age); };
      amplitude = std::max(amplitude, std::abs(weighed(kernel.courses[step.head], *step.stream,
                                                       25 / frequency, wave)));
    }
    // A rate's own spread outweighs the growth, so fast rates in a cycle cannot fake a swing.
    const double growth = kernel.leaving[step.head] < 0 ? kDampings * step.mean / time : -1e-7;
    rows[step.stream->outlet.index][step.head][0][0] = amplitude * std::exp(growth);
  }
  std::vector<Cubic> visits(rows.size(), Cubic{1});
  BlockSystem(std::move(rows), std::vector<std::optional<Block>>(visits.size())).solve(visits);
  return !std::ranges::all_of(visits,
                              [](const Cubic& count) { return count[0] > 0 && count[0] < 1e15; });
}

}  // namespace sam::clocks
