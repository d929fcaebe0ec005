#include "runtime/ctmc/transient/task.hpp"

#include <algorithm>

#include "runtime/numerics/blocks.hpp"

namespace sam::ctmc::transient {

std::size_t Functionals::open(bool integrated, std::optional<std::size_t> factor) {
  functionals_.push_back({states_.size(), states_.size(), 0, integrated, factor});
  return functionals_.size() - 1;
}

void Functionals::add_weight(State state, double weight) {
  Functional& functional = functionals_.back();
  // A state may be named twice, and its weights then add up.
  const bool in_order = functional.first == functional.last || states_.back() < state;
  functional.largest_weight =
      in_order ? std::max(functional.largest_weight, weight) : functional.largest_weight + weight;
  states_.push_back(state);
  weights_.push_back(weight);
  ++functional.last;
}

std::size_t Functionals::add_states(std::size_t states, bool integrated) {
  const std::size_t first = size();
  for (State state = 0; state < states; ++state) {
    open(integrated);
    add_weight(state, 1);
  }
  return first;
}

std::size_t Functionals::add_copy(const Functionals& other, std::size_t functional) {
  const std::size_t copy = open(other[functional].integrated);
  for (std::size_t k = other[functional].first; k < other[functional].last; ++k) {
    add_weight(other.states_[k], other.weights_[k]);
  }
  return copy;
}

std::span<const State> Functionals::states(std::size_t functional) const {
  const Functional& c = functionals_[functional];
  return std::span(states_).subspan(c.first, c.last - c.first);
}

std::span<const double> Functionals::weights(std::size_t functional) const {
  const Functional& c = functionals_[functional];
  return std::span(weights_).subspan(c.first, c.last - c.first);
}

std::vector<std::size_t> Functionals::integrated() const {
  std::vector<std::size_t> found;
  for (std::size_t c = 0; c < size(); ++c) {
    if (functionals_[c].integrated) found.push_back(c);
  }
  return found;
}

double Functionals::sum(std::size_t functional, std::span<const double> probabilities) const {
  const Functional& c = functionals_[functional];
  return sum_blocks(c.last - c.first, [&](std::size_t offset, std::size_t length) {
    const auto term = [&](std::size_t k) { return weights_[k] * probabilities[states_[k]]; };
    const std::size_t last = c.first + offset + length;
    std::size_t k = c.first + offset;
    long double total = 0;
    for (; k + 4 <= last; k += 4) total += (term(k) + term(k + 1)) + (term(k + 2) + term(k + 3));
    for (; k < last; ++k) total += term(k);
    return static_cast<double>(total);
  });
}

bool append_row(const Task& task, Table& table, Row row) {
  const std::size_t time = table.size();
  for (std::size_t c = 0; c < row.size(); ++c) {
    Estimate& estimate = row[c];
    if (task.is_zero(time, c)) {
      estimate.value = estimate.error = 0;
    } else if (!std::isfinite(estimate.value) || std::isnan(estimate.error)) {
      estimate = {0, kInfinity, estimate.method};
    }
  }
  table.push_back(std::move(row));
  return table.size() == task.times.size() || (task.enough && task.enough(time, table.back()));
}

Table completed(const Task& task, Table table, Method method) {
  if (!table.empty() && task.enough && task.enough(table.size() - 1, table.back())) return table;
  table.resize(task.times.size(), Row(task.functionals.size(), {0, kInfinity, method}));
  return table;
}

double error_ratio(const Task& task, const Row& row) {
  double worst = 0;
  for (std::size_t c = 0; c < task.strict_functionals(); ++c) {
    worst = std::max(worst, row[c].error / task.allowed_error(row[c].value));
  }
  return worst;
}

double error_ratio(const Task& task, const Table& table) {
  double worst = 0;
  for (const Row& row : table) worst = std::max(worst, error_ratio(task, row));
  return worst;
}

Table better_of(const Task& task, const Table& first, const Table& second) {
  Table best;
  for (std::size_t time = 0; time < std::max(first.size(), second.size()); ++time) {
    Row row = time < first.size() ? first[time] : second[time];
    for (std::size_t c = 0; time < second.size() && c < row.size(); ++c) {
      if (second[time][c].error < row[c].error) row[c] = second[time][c];
    }
    best.push_back(std::move(row));
    if (task.enough && task.enough(time, best.back())) return best;
  }
  return completed(task, std::move(best), Method::Auto);
}

}  // namespace sam::ctmc::transient
