#include "runtime/symbolic/elimination.hpp"

#include <set>
#include <utility>

namespace sam::symbolic {
namespace {

// In a reversible chain π_i w_ij = π_j w_ji, which gives π without the long sums of an elimination.
std::optional<Rational> by_detailed_balance(const Chain& chain) {
  const auto& [first, probability] = *chain.start.weights.begin();
  std::vector<Rational> shares(chain.rows.size());
  shares[first] = probability;
  std::vector<std::size_t> reached = {first};
  for (std::size_t next = 0; next < reached.size(); ++next) {
    const std::size_t state = reached[next];
    for (const auto& [target, weight] : chain.rows[state].weights) {
      const auto back = chain.rows[target].weights.find(state);
      if (back == chain.rows[target].weights.end()) return std::nullopt;
      const Rational share = shares[state] * weight / back->second;
      if (shares[target].is_zero()) {
        shares[target] = share;
        reached.push_back(target);
      } else if (shares[target] != share) {
        return std::nullopt;
      }
    }
  }
  for (const auto& [state, weight] : chain.start.weights) {
    if (shares[state].is_zero()) return std::nullopt;
  }
  Rational earned;
  Rational time;
  for (const std::size_t state : reached) {
    earned += shares[state] * chain.rows[state].rewards[0];
    time += shares[state] * chain.rows[state].rewards[1];
  }
  return earned / time;
}

// Markowitz's rule: the state that makes the fewest new transitions, and of those the last.
std::optional<std::size_t> next_pivot(const std::vector<Row>& rows,
                                      const std::vector<std::set<std::size_t>>& sources) {
  std::optional<std::size_t> best;
  const auto fill = [&](std::size_t i) { return sources[i].size() * rows[i].weights.size(); };
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (!rows[i].weights.empty() && (!best || fill(i) <= fill(*best))) best = i;
  }
  return best;
}

}  // namespace

void Row::add(std::size_t target, const Rational& weight) {
  weights[target] += weight;
  if (weights[target].is_zero()) weights.erase(target);
}

Chain eliminate(Chain chain, const Truncation& truncate) {
  const auto kept = [&](const Rational& x) { return truncate ? truncate(x) : x; };
  std::vector<Row>& rows = chain.rows;
  std::vector<std::set<std::size_t>> sources(rows.size());
  chain.start.rewards.resize(rows[0].rewards.size());
  rows.push_back(chain.start);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (const auto& [target, weight] : rows[i].weights) sources[target].insert(i);
  }
  while (const auto pivot = next_pivot(rows, sources)) {
    const Row gone = std::exchange(rows[*pivot], {});
    Rational outflow;
    for (const auto& [target, weight] : gone.weights) {
      outflow += weight;
      sources[target].erase(*pivot);
    }
    for (const std::size_t source : sources[*pivot]) {
      Row& row = rows[source];
      const Rational share = kept(row.weights[*pivot] / outflow);
      row.weights.erase(*pivot);
      for (const auto& [target, weight] : gone.weights) {
        if (target == source) continue;
        row.weights[target] = kept(row.weights[target] + share * weight);
        sources[target].insert(source);
      }
      for (std::size_t i = 0; i < row.rewards.size(); ++i) {
        row.rewards[i] = kept(row.rewards[i] + share * gone.rewards[i]);
      }
    }
  }
  chain.start = std::move(rows.back());
  rows.pop_back();
  return chain;
}

Rational long_run(const Chain& chain, const Truncation& truncate) {
  if (const auto balanced = truncate ? std::nullopt : by_detailed_balance(chain)) return *balanced;
  const Chain classes = eliminate(chain, truncate);
  Rational mean;
  for (const auto& [state, probability] : classes.start.weights) {
    const std::vector<Rational>& rewards = classes.rows[state].rewards;
    mean += probability * rewards[0] / rewards[1];
  }
  return mean;
}

}  // namespace sam::symbolic
