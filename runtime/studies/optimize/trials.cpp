#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <tuple>

#include "runtime/studies/optimize/problem.hpp"

namespace sam::studies {
namespace {

struct Blocked {};

DesignPoint between_places(const DesignPoint& from, const DesignPoint& to, double share) {
  DesignPoint x = from;
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::lerp(from[i], to[i], share);
  return x;
}

bool are_one_place(const DesignPoint& a, const DesignPoint& b, double resolution) {
  return std::ranges::equal(a, b, [&](double x, double y) {
    return std::abs(x - y) <= resolution * std::max(std::abs(x), std::abs(y));
  });
}

}  // namespace

const Trial& Trials::at(const DesignPoint& x) {
  const auto known = trials_.find(x);
  if (known != trials_.end()) return known->second;
  return trials_.emplace(x, problem_.evaluate(x, tolerance_)).first->second;
}

// A search runs inside a job, so these jobs stay in this process and may share its memory.
void Trials::add_all(std::vector<DesignPoint> places) {
  std::erase_if(places, [&](const DesignPoint& x) { return trials_.contains(x); });
  std::vector<Trial> trials(places.size());
  std::ignore = problem_.study().options().pool.local().run_all(places.size(), [&](std::size_t i) {
    trials[i] = problem_.evaluate(places[i], tolerance_);
    return parallel::Bytes();
  });
  for (Trial& trial : trials) trials_.emplace(trial.x, trial);
}

std::vector<const Trial*> Trials::in_order() const {
  std::vector<const Trial*> all;
  all.reserve(trials_.size());
  for (const auto& [x, trial] : trials_) all.push_back(&trial);
  return all;
}

const Trial& Trials::best() const {
  return std::ranges::min_element(trials_, is_better, &std::pair<const DesignPoint, Trial>::second)
      ->second;
}

const Trial* Trials::crossing(const Trial& from, const Trial& to,
                              const std::function<double(const Trial&)>& side) {
  const auto place = [&](double share) { return between_places(from.x, to.x, share); };
  const auto function = [&](double share) {
    const Trial& trial = at(place(share));
    if (!trial.solved()) throw Blocked{};
    return side(trial);
  };
  const auto close = [&](double a, double b) {
    return are_one_place(place(a), place(b), problem_.resolution());
  };
  try {
    boost::uintmax_t steps = 200;
    const auto [a, b] =
        boost::math::tools::toms748_solve(function, 0.0, 1.0, side(from), side(to), close, steps);
    return &at(place(function(a) >= 0 ? a : b));
  } catch (const Blocked&) {
    return nullptr;
  }
}

const Trial* Trials::root(const Trial& from, const Trial& to) {
  // Within its own error a trial is as good as any.
  return crossing(from, to, [&](const Trial& trial) {
    const double error = trial.cost.error;
    const bool hit = trial.merit <= (problem_.is_rough() ? error / 10 : std::min(error, 1e-9));
    return hit ? 0 : trial.cost.value;
  });
}

void Trials::report(SearchResult& result) const {
  result.solves += trials_.size();
  for (const auto& [x, trial] : trials_) {
    if (trial.state == Trial::State::Invalid && result.invalid.empty()) result.invalid = x;
    if (trial.state == Trial::State::Unsolved && result.unsolved.empty()) result.unsolved = x;
  }
  if (!problem_.is_rough()) return;
  result.rivals.clear();
  // Nothing is known of the way to a trial's neighbours, so they share its merit.
  const std::vector<const Trial*> all = in_order();
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!may_be_feasible(*all[i])) continue;
    for (const std::size_t end : {i == 0 ? 0 : i - 1, std::min(i + 1, all.size() - 1)}) {
      result.rivals.push_back(Rival::of(*all[end]));
      result.rivals.back().least_merit = Rival::of(*all[i]).least_merit;
    }
  }
}

}  // namespace sam::studies
