#include "runtime/ctmc/transient/multilevel.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "runtime/ctmc/transient/rates.hpp"

namespace sam::ctmc::transient {
namespace {

constexpr State kNoLump = std::numeric_limits<State>::max();
constexpr std::uint32_t kWithinLump = std::numeric_limits<std::uint32_t>::max();
constexpr std::size_t kDenseLevel = 32;
constexpr double kSweepsSuffice = 8;  // the fastest exit over the shift
constexpr double kLeastWeight = 1e-200;
constexpr int kOldestWeights = 25;

// Fastest first, each state pairs off along one of its fastest rates, or else joins a small lump.
std::vector<State> lump_states(const Inflows& inflows) {
  const OwnedChain out = transposed({inflows.starts, inflows.sources, inflows.rates});
  std::vector<double> fastest(inflows.size());
  for (std::size_t k = 0; k < inflows.sources.size(); ++k) {
    fastest[inflows.sources[k]] = std::max(fastest[inflows.sources[k]], inflows.rates[k]);
  }
  std::vector<State> order(inflows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](State i) { return std::pair(-fastest[i], i); });
  std::vector<State> leaders(inflows.size(), kNoLump);
  std::vector<int> sizes(inflows.size());
  for (const State i : order) {
    if (leaders[i] != kNoLump) continue;
    State leader = i;
    double best = 0;
    for (auto k = out.row_starts[i]; k < out.row_starts[i + 1]; ++k) {
      const State j = out.targets[k];
      const bool single = leaders[j] == kNoLump;
      if (out.rates[k] < fastest[i] / 2 || (!single && sizes[leaders[j]] >= 6)) continue;
      const double merit = out.rates[k] * (single ? 4 : 1);
      if (merit <= best) continue;
      best = merit;
      leader = single ? j : leaders[j];
    }
    sizes[leader] += leaders[leader] == kNoLump && leader != i ? 2 : 1;
    leaders[i] = leaders[leader] = leader;
  }
  // Numbered as their first members are, so that sweeps keep their direction.
  std::vector<State> numbers(inflows.size(), kNoLump);
  State count = 0;
  for (State& leader : leaders) {
    if (numbers[leader] == kNoLump) numbers[leader] = count++;
    leader = numbers[leader];
  }
  return leaders;
}

// Two sums, so that each addition need not wait for the last.
inline double inflow(const Inflows& in, std::uint64_t first, std::uint64_t last, const double* x) {
  const State* sources = in.sources.data();
  const double* rates = in.rates.data();
  double even = 0;
  double odd = 0;
  for (; first + 2 <= last; first += 2) {
    even += rates[first] * x[sources[first]];
    odd += rates[first + 1] * x[sources[first + 1]];
  }
  if (first < last) even += rates[first] * x[sources[first]];
  return even + odd;
}

bool has_moved(const std::vector<double>& from, const std::vector<double>& to, double factor) {
  return !std::ranges::equal(
      from, to, [&](double a, double b) { return a <= factor * b && b <= factor * a; });
}

}  // namespace

Multilevel::Multilevel(const Inflows& inflows) : levels_(1) {
  levels_.front().inflows = &inflows;
  finish_pattern(levels_.front());
}

void Multilevel::finish_pattern(Level& level) {
  const Inflows& in = *level.inflows;
  const State* sources = in.sources.data();
  for (State j = 0; j < in.size(); ++j) {
    level.splits.push_back(std::lower_bound(sources + in.starts[j], sources + in.starts[j + 1], j) -
                           sources);
  }
  level.inverses.resize(in.size());
  level.b.resize(in.size());
  level.x.resize(in.size());
}

void Multilevel::add_level() {
  Level& fine = levels_.back();
  const Inflows& in = *fine.inflows;
  fine.lumps = lump_states(in);
  fine.shares.resize(in.size());
  fine.places.assign(in.sources.size(), kWithinLump);
  std::vector<State> members(in.size());
  std::iota(members.begin(), members.end(), 0);
  std::ranges::sort(members, {}, [&](State i) { return std::pair(fine.lumps[i], i); });

  Level& coarse = levels_.emplace_back();
  Inflows& lumped = coarse.owned;
  lumped.starts = {0};
  std::vector<std::pair<State, std::uint64_t>> row;  // a source lump, and a transition from it
  for (std::size_t m = 0; m < members.size(); ++m) {
    const State j = members[m];
    for (auto k = in.starts[j]; k < in.starts[j + 1]; ++k) {
      const State source = fine.lumps[in.sources[k]];
      if (source != fine.lumps[j]) row.emplace_back(source, k);
    }
    if (m + 1 < members.size() && fine.lumps[members[m + 1]] == fine.lumps[j]) continue;
    std::ranges::sort(row);
    for (std::size_t e = 0; e < row.size(); ++e) {
      if (e == 0 || row[e].first != row[e - 1].first) lumped.sources.push_back(row[e].first);
      fine.places[row[e].second] = lumped.sources.size() - 1;
    }
    lumped.starts.push_back(lumped.sources.size());
    row.clear();
  }
  lumped.rates.resize(lumped.sources.size());
  lumped.exits.resize(lumped.starts.size() - 1);
  coarse.inflows = &lumped;
  finish_pattern(coarse);
}

// While weighing, x holds the weights and b what is fed to them.
void Multilevel::pass_down(std::size_t depth) {
  Level& fine = levels_[depth];
  Level& coarse = levels_[depth + 1];
  const Inflows& in = *fine.inflows;
  Inflows& lumped = coarse.owned;
  for (auto* sums : {&coarse.x, &coarse.b, &lumped.rates, &lumped.exits})
    std::ranges::fill(*sums, 0);
  for (std::size_t i = 0; i < in.size(); ++i) {
    coarse.x[fine.lumps[i]] += fine.x[i];
    coarse.b[fine.lumps[i]] += fine.b[i];
  }
  for (std::size_t i = 0; i < in.size(); ++i) fine.shares[i] = fine.x[i] / coarse.x[fine.lumps[i]];
  for (std::size_t k = 0; k < in.sources.size(); ++k) {
    if (fine.places[k] == kWithinLump) continue;
    lumped.rates[fine.places[k]] += fine.shares[in.sources[k]] * in.rates[k];
  }
  for (std::size_t k = 0; k < lumped.sources.size(); ++k) {
    lumped.exits[lumped.sources[k]] += lumped.rates[k];
  }
}

// The weights are the probabilities one step on, where a sweep has put fast states into balance.
void Multilevel::weigh(std::span<const double> probabilities) {
  for (std::size_t i = 0; i < probabilities.size(); ++i) {
    levels_.front().x[i] = std::max(std::abs(probabilities[i]), kLeastWeight);
    levels_.front().b[i] = shift_ * levels_.front().x[i];
  }
  for (last_ = 0;; ++last_) {
    Level& level = levels_[last_];
    const Inflows& in = *level.inflows;
    const bool stalled = last_ > 0 && 10 * in.size() > 8 * levels_[last_ - 1].inflows->size();
    if (stalled || ends_densely() || in.sources.size() >= kWithinLump ||
        std::ranges::max(in.exits) <= kSweepsSuffice * shift_) {
      return;
    }
    const auto relax = [&](std::size_t j) {
      const double fed = level.b[j] + inflow(in, in.starts[j], in.starts[j + 1], level.x.data());
      level.x[j] = std::max(fed / (shift_ + in.exits[j]), kLeastWeight);
    };
    for (std::size_t j = 0; j < in.size(); ++j) relax(j);
    for (std::size_t j = in.size(); j-- > 0;) relax(j);
    if (last_ + 1 == levels_.size()) add_level();
    pass_down(last_);
  }
}

bool Multilevel::ends_densely() const { return levels_[last_].inflows->size() <= kDenseLevel; }

void Multilevel::prepare(double shift, bool new_rates, std::span<const double> probabilities) {
  bool stale = ++age_ > kOldestWeights || shift > 3 * weighed_shift_ || 3 * shift < weighed_shift_;
  if (!stale && !new_rates && shift == shift_) return;
  shift_ = shift;
  const std::vector<double>& rates = levels_.front().inflows->rates;
  if (new_rates && has_moved(weighed_rates_, rates, 1.2)) {
    stale = true;
    weighed_rates_ = rates;
    if (has_moved(lumped_rates_, rates, 4)) {
      lumped_rates_ = rates;
      levels_.resize(1);
    }
  }
  if (stale) {
    weigh(probabilities);
    weighed_shift_ = shift;
    age_ = 0;
  }
  for (std::size_t depth = 0; depth <= last_; ++depth) {
    Level& level = levels_[depth];
    std::ranges::transform(level.inflows->exits, level.inverses.begin(),
                           [&](double exit) { return 1 / (shift + exit); });
  }
  if (ends_densely()) dense_.factor(*levels_[last_].inflows, shift);
}

void Multilevel::cycle(std::size_t depth, std::span<const double> b, std::span<double> x) {
  if (depth == last_ && ends_densely()) {
    std::ranges::copy(b, x.begin());
    dense_.solve(x);
    return;
  }
  const Level& level = levels_[depth];
  const Inflows& in = *level.inflows;
  for (std::size_t j = 0; j < in.size(); ++j) {
    x[j] = (b[j] + inflow(in, in.starts[j], level.splits[j], x.data())) * level.inverses[j];
  }
  if (depth == last_) {
    for (std::size_t j = in.size(); j-- > 0;) {
      x[j] += inflow(in, level.splits[j], in.starts[j + 1], x.data()) * level.inverses[j];
    }
    return;
  }
  // After a forward sweep from 0, the residual is what flows in from later states.
  Level& coarse = levels_[depth + 1];
  std::ranges::fill(coarse.b, 0);
  for (std::size_t j = 0; j < in.size(); ++j) {
    coarse.b[level.lumps[j]] += inflow(in, level.splits[j], in.starts[j + 1], x.data());
  }
  cycle(depth + 1, coarse.b, coarse.x);
  for (std::size_t j = 0; j < in.size(); ++j) x[j] += level.shares[j] * coarse.x[level.lumps[j]];
  for (std::size_t j = in.size(); j-- > 0;) {
    x[j] = (b[j] + inflow(in, in.starts[j], in.starts[j + 1], x.data())) * level.inverses[j];
  }
}

void Multilevel::apply(std::span<const double> b, std::span<double> x) { cycle(0, b, x); }

double Multilevel::work_of_apply() const {
  std::size_t work = 0;
  for (std::size_t depth = 0; depth <= last_; ++depth) {
    work += 2 * levels_[depth].inflows->sources.size() + 8 * levels_[depth].inflows->size();
  }
  return static_cast<double>(work);
}

}  // namespace sam::ctmc::transient
