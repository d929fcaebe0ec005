#include "runtime/studies/optimize/pieces.hpp"

#include <algorithm>
#include <iterator>

namespace sam::studies {
namespace {

constexpr std::size_t kJumpsAllTried = 1000;
constexpr std::size_t kSimulatedJumpsAllTried = 32;
constexpr std::size_t kMostJumps = 4000;
constexpr std::size_t kNeighbours = 3;  // on each side: enough to take in a whole tooth

std::vector<double> values_tried(const Trials& trials, std::size_t real) {
  std::vector<double> values;
  for (const auto& [x, trial] : trials.all()) values.push_back(x[real]);
  return values;
}

}  // namespace

Pieces::Pieces(Trials& trials, std::size_t real)
    : trials_(trials),
      real_(real),
      jumps_(trials.problem(), trials.best().x, real, values_tried(trials, real)) {}

DesignPoint Pieces::place(double x) const {
  DesignPoint all = trials_.all().begin()->first;
  all[real_] = x;
  return all;
}

bool Pieces::is_jump(double from, double to) const {
  const auto next = found_.upper_bound(from);
  return next != found_.begin() && to <= std::prev(next)->second;
}

// A stretch is taken to reach no further under its neighbours than they differ among themselves.
bool Pieces::may_hold_better(const std::vector<const Trial*>& all, std::size_t right,
                             const Trial& best) {
  const std::size_t begin = right - std::min(right, kNeighbours);
  std::vector<double> merits;
  std::vector<double> violations;
  for (std::size_t i = begin; i < std::min(all.size(), right + kNeighbours); ++i) {
    if (!all[i]->solved()) continue;
    merits.push_back(all[i]->merit);
    violations.push_back(all[i]->violation);
  }
  if (!all[right - 1]->solved() && !all[right]->solved()) return false;
  const auto least = [](const std::vector<double>& values) {
    return (2 * std::ranges::min(values)) - std::ranges::max(values);
  };
  if (!best.feasible()) return least(violations) < best.violation;
  return least(violations) <= 0 && least(merits) < best.merit - (4 * best.cost.error);
}

bool Pieces::search() {
  const std::size_t all_tried =
      trials_.problem().study().options().simulation ? kSimulatedJumpsAllTried : kJumpsAllTried;
  while (jumps_.any() && found_.size() < kMostJumps) {
    const std::vector<const Trial*> all = trials_.in_order();
    const Trial& best = trials_.best();
    const bool choosy = found_.size() >= all_tried;
    std::vector<DesignPoint> places;
    passed_over_ = false;
    for (std::size_t i = 1; i < all.size(); ++i) {
      const double from = all[i - 1]->x[real_];
      const double to = all[i]->x[real_];
      if (is_jump(from, to)) continue;
      if (choosy && !may_hold_better(all, i, best)) {
        passed_over_ = passed_over_ || jumps_.between(from, to);
        continue;
      }
      const auto jump = jumps_.between(from, to);
      if (!jump) continue;
      found_[jump->below] = jump->above;
      places.insert(places.end(), {place(jump->below), place(jump->above)});
      if (jump->meeting) places.push_back(place(*jump->meeting));
    }
    if (places.empty()) {
      add_middles();
      return true;
    }
    trials_.add_all(places);
  }
  return !jumps_.any();
}

void Pieces::add_middles() {
  const std::vector<double> tried = values_tried(trials_, real_);
  std::vector<DesignPoint> places;
  for (std::size_t i = 1; i < tried.size(); ++i) {
    const double from = tried[i - 1];
    const double to = tried[i];
    if (!is_at_jump(from) || !is_at_jump(to) || is_jump(from, to)) continue;
    if (!jumps_.between(from, to)) places.push_back(place((from + to) / 2));
  }
  trials_.add_all(places);
}

}  // namespace sam::studies
