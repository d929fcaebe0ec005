#include "runtime/ctmc/transient/task.hpp"

#include <algorithm>

#include "runtime/ctmc/blocks.hpp"

namespace sam::ctmc::transient {

std::size_t Channels::open(bool integrated, std::optional<std::size_t> factor) {
  channels_.push_back({states_.size(), states_.size(), 0, integrated, factor});
  return channels_.size() - 1;
}

void Channels::add_weight(State state, double weight) {
  Channel& channel = channels_.back();
  // A state may be named twice, and its weights then add up.
  const bool in_order = channel.first == channel.last || states_.back() < state;
  channel.largest_weight =
      in_order ? std::max(channel.largest_weight, weight) : channel.largest_weight + weight;
  states_.push_back(state);
  weights_.push_back(weight);
  ++channel.last;
}

std::size_t Channels::add_states(std::size_t states, bool integrated) {
  const std::size_t first = size();
  for (State state = 0; state < states; ++state) {
    open(integrated);
    add_weight(state, 1);
  }
  return first;
}

std::size_t Channels::add_set(const std::vector<bool>& set) {
  const std::size_t channel = open(false);
  for (State state = 0; state < set.size(); ++state) {
    if (set[state]) add_weight(state, 1);
  }
  return channel;
}

std::size_t Channels::add_copy(const Channels& other, std::size_t channel) {
  const std::size_t copy = open(other[channel].integrated);
  for (std::size_t k = other[channel].first; k < other[channel].last; ++k) {
    add_weight(other.states_[k], other.weights_[k]);
  }
  return copy;
}

std::span<const State> Channels::states(std::size_t channel) const {
  const Channel& c = channels_[channel];
  return std::span(states_).subspan(c.first, c.last - c.first);
}

std::span<const double> Channels::weights(std::size_t channel) const {
  const Channel& c = channels_[channel];
  return std::span(weights_).subspan(c.first, c.last - c.first);
}

std::vector<std::size_t> Channels::integrated() const {
  std::vector<std::size_t> found;
  for (std::size_t c = 0; c < size(); ++c) {
    if (channels_[c].integrated) found.push_back(c);
  }
  return found;
}

double Channels::sum(std::size_t channel, std::span<const double> probabilities) const {
  const Channel& c = channels_[channel];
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

Estimate estimate_of(const Reading& reading) {
  if (reading.error == 0) return {reading.value, 0, reading.method};
  if (reading.value != 0 || reading.error == kUnbounded) {
    return {reading.value, reading.error / std::abs(reading.value), reading.method};
  }
  return {0, std::max(1.0, reading.error / kSmallestAccurate), reading.method};
}

bool append_row(const Task& task, Table& table, Row row) {
  const std::size_t time = table.size();
  for (std::size_t c = 0; c < row.size(); ++c) {
    Reading& reading = row[c];
    if (task.is_zero(time, c)) {
      reading.value = reading.error = 0;
    } else if (!std::isfinite(reading.value) || std::isnan(reading.error)) {
      reading = {0, kUnbounded, reading.method};
    }
  }
  table.push_back(std::move(row));
  return table.size() == task.times.size() || (task.enough && task.enough(time, table.back()));
}

Table completed(const Task& task, Table table, Method method) {
  if (!table.empty() && task.enough && task.enough(table.size() - 1, table.back())) return table;
  table.resize(task.times.size(), Row(task.channels.size(), {0, kUnbounded, method}));
  return table;
}

double shortfall(const Task& task, const Row& row) {
  double worst = 0;
  for (std::size_t c = 0; c < task.strict_channels(); ++c) {
    worst = std::max(worst, row[c].error / task.allowed_error(row[c].value));
  }
  return worst;
}

double shortfall(const Task& task, const Table& table) {
  double worst = 0;
  for (const Row& row : table) worst = std::max(worst, shortfall(task, row));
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
