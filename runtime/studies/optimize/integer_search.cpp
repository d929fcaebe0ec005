#include "runtime/studies/optimize/integer_search.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <utility>

#include "runtime/parallel/bytes.hpp"
#include "runtime/studies/optimize/calendar_jumps.hpp"

namespace sam::studies {
namespace {

using parallel::pack;

// The tolerances of the solves, tried in turn until the answer is confirmed.
constexpr std::array kSearchTolerances = {1e-9, 1e-11, 1e-14};
// Up to this many combinations of whole numbers are all tried.
constexpr double kMostCombinations = 5000;
constexpr double kMostCombinationsWithReals = 200;
constexpr std::size_t kLazyBatch = 2;
constexpr std::size_t kMostRounds = 3;

// Methods for smooth functions stay in one piece between a calendar's jumps. Searches along each
// variable in turn find better pieces, but cannot show that none is better still.
void search_across_jumps(const Problem& problem, const std::vector<std::size_t>& reals,
                         double tolerance, SearchResult& result) {
  const auto jumps = [&](std::size_t real) {
    const Variable& variable = problem.task().variables[real];
    std::vector<double> samples;
    for (int k = 0; k <= 8; ++k) samples.push_back(std::lerp(variable.low, variable.high, k / 8.0));
    return CalendarJumps(problem, result.best.x, real, samples).any();
  };
  const bool hit = problem.task().goal == Task::Goal::Target && result.best.feasible() &&
                   problem.hits_target(result.best);
  if (hit || std::ranges::none_of(reals, jumps)) return;
  result.pieces_left = true;
  result.rivals.clear();
  for (std::size_t step = 0, unmoved = 0;
       step < kMostRounds * reals.size() && unmoved < reals.size(); ++step) {
    const SearchResult along =
        line_search(problem, result.best.x, reals[step % reals.size()], tolerance);
    result.solves += along.solves;
    if (!is_clearly_better(along.best, result.best)) {
      ++unmoved;
      continue;
    }
    unmoved = 1;
    result.best = along.best;
    result.at_jump = result.at_jump || along.at_jump;
  }
}

SearchResult search_reals(const Problem& problem, const DesignPoint& start) {
  std::vector<std::size_t> reals;
  const std::vector<Variable>& variables = problem.task().variables;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    if (!variables[i].whole && variables[i].low < variables[i].high) reals.push_back(i);
  }
  SearchResult result;
  for (const double usual : kSearchTolerances) {
    const double tolerance =
        std::min(problem.is_rough() ? 1 : usual, problem.study().options().tolerance);
    const std::size_t solves = result.solves;
    if (reals.empty()) {
      Trials trials(problem, tolerance);
      result = {trials.at(start)};
      trials.report(result);
      result.confirmed =
          problem.is_rough() ||
          std::ranges::none_of(result.best.residuals, [](const Residual& residual) {
            return residual.slack.error > std::max(std::abs(residual.slack.value), 1e-13);
          });
    } else {
      result = reals.size() == 1 ? line_search(problem, start, reals[0], tolerance)
                                 : multistart(problem, start, reals, tolerance);
    }
    if (reals.size() > 1) search_across_jumps(problem, reals, tolerance, result);
    result.solves += solves;
    if ((result.confirmed && !result.inconclusive) || result.pieces_left || problem.is_rough())
      break;
  }
  return result;
}

// The fields that pass between ranks.
auto fields(SearchResult& r) {
  return std::tie(r.best.x, r.best.state, r.best.cost, r.best.merit, r.best.residuals,
                  r.best.violation, r.confirmed, r.tied, r.other_roots, r.solves, r.invalid,
                  r.unsolved, r.pieces_left, r.pieces_passed_over, r.at_jump, r.rivals,
                  r.best.objective);
}

class IntegerSearch {
 public:
  explicit IntegerSearch(const Problem& problem)
      : problem_(problem), box_(problem.task().variables) {
    for (std::size_t i = 0; i < box_.size(); ++i) {
      if (box_[i].whole) wholes_.push_back(i);
      has_reals_ = has_reals_ || (!box_[i].whole && box_[i].low < box_[i].high);
    }
  }

  IntegerResult run() {
    if (try_best_corner()) return overall_;
    // Too many to try: a coarse lattice, then finer ones around the best point.
    for (std::vector<double> steps =
             steps_for(has_reals_ ? kMostCombinationsWithReals : kMostCombinations);
         ; steps = steps_for(has_reals_ ? 16 : 256)) {
      try_all(lattice(steps));
      if (std::ranges::all_of(steps, [](double step) { return step == 1; })) break;
      overall_.exhaustive = false;
      for (const std::size_t i : wholes_) {
        const double best = overall_.result.best.x[i];
        box_[i].low = std::max(box_[i].low, best - steps[i] + 1);
        box_[i].high = std::min(box_[i].high, best + steps[i] - 1);
      }
    }
    overall_.target_passed = sides_[0] && sides_[1];
    return overall_;
  }

 private:
  // For "the fewest spares" in a vast range: even a coarse lattice would begin with vast models.
  bool try_best_corner() {
    const Model& model = problem_.study().model();
    const Term& objective = model.terms[model.measures[0].value];
    const Task::Goal goal = problem_.task().goal;
    if (box_.size() != 1 || has_reals_ || objective.op != Op::Parameter ||
        model.parameters[objective.index].name != box_[0].name || goal == Task::Goal::Target ||
        box_[0].high - box_[0].low < kMostCombinations) {
      return false;
    }
    const Variable all = box_[0];
    if (goal == Task::Goal::Minimize) {
      box_[0].high = all.low + kMostCombinations - 1;
    } else {
      box_[0].low = all.high - kMostCombinations + 1;
    }
    try_all(lattice({1}));
    box_[0] = all;
    return overall_.result.best.feasible();
  }

  [[nodiscard]] std::vector<double> steps_for(double most) const {
    std::vector<double> steps(box_.size(), 1);
    const auto count = [&](std::size_t i) {
      return std::ceil((box_[i].high - box_[i].low) / steps[i]) + 1;
    };
    while (!wholes_.empty()) {
      double points = 1;
      for (const std::size_t i : wholes_) points *= count(i);
      const std::size_t widest = std::ranges::max(wholes_, {}, count);
      // With fewer than five points the next box would be no smaller.
      if (points <= most || count(widest) <= 5) break;
      steps[widest] *= 2;
    }
    return steps;
  }

  [[nodiscard]] std::vector<DesignPoint> lattice(const std::vector<double>& steps) const {
    std::vector<DesignPoint> places(1);
    for (std::size_t i = 0; i < box_.size(); ++i) {
      const double high = box_[i].whole ? box_[i].high : box_[i].low;
      const auto last = static_cast<std::size_t>(std::ceil((high - box_[i].low) / steps[i]));
      if (places.size() * (last + 1) > 1'000'000) {
        throw LimitError("the whole-number parameters have too many combinations",
                         "vary fewer of them at once");
      }
      std::vector<DesignPoint> longer;
      for (const DesignPoint& place : places) {
        for (std::size_t k = 0; k <= last; ++k) {
          longer.push_back(place);
          longer.back().push_back(
              std::min(high, box_[i].low + (steps[i] * static_cast<double>(k))));
        }
      }
      places = std::move(longer);
    }
    return places;
  }

  // If the objective takes no solve, as for "the fewest spares", points are tried from its best
  // value on, and the large models after the first feasible one are never built.
  void try_all(const std::vector<DesignPoint>& places) {
    std::vector<std::pair<double, DesignPoint>> ranked;
    for (const DesignPoint& place : places) {
      const std::optional<double> merit =
          has_reals_ ? std::nullopt : problem_.merit_without_solving(place);
      if (!merit) {
        try_batch(places);
        return;
      }
      ranked.emplace_back(*merit, place);
    }
    std::ranges::sort(ranked);
    for (std::size_t next = 0; next < ranked.size();) {
      const Trial& best = overall_.result.best;
      if (best.feasible() && best.merit <= ranked[next].first) break;
      std::vector<DesignPoint> batch;
      for (std::size_t size = kLazyBatch + (next / 8); size > 0 && next < ranked.size(); --size) {
        batch.push_back(ranked[next++].second);
      }
      try_batch(batch, true);
    }
  }

  void try_batch(const std::vector<DesignPoint>& places, bool best_first = false) {
    const auto job = [&](std::size_t number) {
      SearchResult result = search_reals(problem_, places[number]);
      parallel::Bytes bytes;
      std::apply([&](const auto&... each) { pack(bytes, each...); }, fields(result));
      return bytes;
    };
    for (const parallel::Bytes& bytes :
         problem_.study().options().pool.run_all(places.size(), job)) {
      SearchResult found;
      std::apply([&](auto&... each) { parallel::Unpacker(bytes).read(each...); }, fields(found));
      add(found);
      if (best_first && found.best.feasible()) break;
    }
  }

  void add(const SearchResult& found) {
    SearchResult& kept = overall_.result;
    std::vector<Rival> rivals = std::exchange(kept.rivals, {});
    const SearchResult before = kept;
    if (found.best.feasible()) sides_[found.best.cost.value < 0 ? 0 : 1] = true;
    // Among equals, and among points that all hit the target, the smallest numbers stay.
    const bool hit = problem_.task().goal == Task::Goal::Target && kept.best.feasible() &&
                     problem_.hits_target(kept.best);
    const auto beats = problem_.is_rough() ? is_better : is_clearly_better;
    if (kept.best.x.empty() || (!hit && beats(found.best, kept.best))) kept = found;
    rivals.insert(rivals.end(), found.rivals.begin(), found.rivals.end());
    kept.rivals = std::move(rivals);
    kept.pieces_left = before.pieces_left || found.pieces_left;
    kept.pieces_passed_over = before.pieces_passed_over || found.pieces_passed_over;
    kept.solves = before.solves + found.solves;
    kept.invalid = before.invalid.empty() ? found.invalid : before.invalid;
    kept.unsolved = before.unsolved.empty() ? found.unsolved : before.unsolved;
  }

  const Problem& problem_;
  std::vector<Variable> box_;
  std::vector<std::size_t> wholes_;
  bool has_reals_ = false;
  std::array<bool, 2> sides_ = {};
  IntegerResult overall_;
};

}  // namespace

IntegerResult search_integers(const Problem& problem) { return IntegerSearch(problem).run(); }

}  // namespace sam::studies
