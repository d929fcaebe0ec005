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

bool are_one_place(const DesignPoint& a, const DesignPoint& b) {
  return std::ranges::equal(a, b, [](double x, double y) {
    return std::abs(x - y) <= 1e-11 * std::max(std::abs(x), std::abs(y));
  });
}

}  // namespace

const Trial& Trials::at(const DesignPoint& x) {
  const auto known = trials_.find(x);
  if (known != trials_.end()) return known->second;
  return trials_.emplace(x, problem_.evaluate(x, tolerance_)).first->second;
}

// A search runs inside a job, so these jobs stay in this process and may share its memory.
void Trials::add_all(const std::vector<DesignPoint>& places) {
  std::vector<Trial> trials(places.size());
  std::ignore = problem_.study().options().pool.local().run_all(places.size(), [&](std::size_t i) {
    trials[i] = problem_.evaluate(places[i], tolerance_);
    return parallel::Bytes();
  });
  for (Trial& trial : trials) trials_.emplace(trial.x, trial);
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
  const auto close = [&](double a, double b) { return are_one_place(place(a), place(b)); };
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
  return crossing(from, to, [](const Trial& trial) {
    return trial.merit <= std::min(trial.cost.error, 1e-9) ? 0 : trial.cost.value;
  });
}

void Trials::report(SearchResult& result) const {
  result.solves += trials_.size();
  for (const auto& [x, trial] : trials_) {
    if (trial.state == Trial::State::Invalid && result.invalid.empty()) result.invalid = x;
    if (trial.state == Trial::State::Unsolved && result.unsolved.empty()) result.unsolved = x;
  }
}

}  // namespace sam::studies
