// What every method is asked, and what it answers.
#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "runtime/ctmc/chain.hpp"

namespace sam::ctmc::transient {

inline constexpr double kRounding = std::numeric_limits<double>::epsilon() / 2;
inline constexpr double kUnbounded = std::numeric_limits<double>::infinity();
// Probabilities below this are dropped, and it is added to every absolute error.
inline constexpr double kNegligible = 1e-290;

// A sum of probabilities with positive weights. An observable is a combination of channels, so
// that no method has to subtract, and any cancellation is seen.
struct Channel {
  std::size_t first = 0;  // of its entries in Channels
  std::size_t last = 0;
  double largest_weight = 0;
  bool integrated = false;
  std::optional<std::size_t> factor;  // of an integrand: one of the TimeMesh's profiles
};

class Channels {
 public:
  // Starts a channel, to which add_weight() adds.
  std::size_t open(bool integrated, std::optional<std::size_t> factor = {});
  void add_weight(State state, double weight);
  // One channel for each state. Gives the first.
  std::size_t add_states(std::size_t states, bool integrated);
  // One channel for the probability of a set.
  std::size_t add_set(const std::vector<bool>& set);
  std::size_t add_copy(const Channels& other, std::size_t channel);

  [[nodiscard]] std::size_t size() const { return channels_.size(); }
  const Channel& operator[](std::size_t channel) const { return channels_[channel]; }
  [[nodiscard]] std::span<const State> states(std::size_t channel) const;
  [[nodiscard]] std::span<const double> weights(std::size_t channel) const;
  [[nodiscard]] std::size_t entries() const { return states_.size(); }
  [[nodiscard]] std::vector<std::size_t> integrated() const;
  [[nodiscard]] double sum(std::size_t channel, std::span<const double> probabilities) const;

  // The most that a channel without a factor can read after this long.
  [[nodiscard]] double ceiling(std::size_t channel, double duration) const {
    return channels_[channel].largest_weight * (channels_[channel].integrated ? duration : 1);
  }

 private:
  std::vector<Channel> channels_;
  std::vector<State> states_;
  std::vector<double> weights_;
};

struct Reading {
  double value = 0;
  double error = kUnbounded;  // absolute
  Method method = Method::Auto;

  [[nodiscard]] double high() const { return value + error; }
};

// With the error made relative, as in transient.hpp.
Estimate estimate_of(const Reading& reading);

using Row = std::vector<Reading>;  // by channel
using Table = std::vector<Row>;    // by time; it ends early only where Task::enough says so

struct Task {
  const Channels& channels;
  std::span<const double> start;  // with a total of at most 1
  std::span<const double> times;  // strictly ascending, after start_time
  double start_time = 0;
  double tolerance = 0;
  double floor = kSmallestAccurate;  // below it, the tolerance is relative to it
  std::size_t rough = 0;             // this many of the last channels need not meet the tolerance
  // These may be empty.
  std::function<bool(std::size_t time, std::size_t channel)> known_zero;
  std::function<bool(std::size_t time, const Row& row)> enough;
  Progress progress;

  [[nodiscard]] double duration(std::size_t time) const { return times[time] - start_time; }
  [[nodiscard]] bool is_zero(std::size_t time, std::size_t channel) const {
    return known_zero && known_zero(time, channel);
  }
  [[nodiscard]] std::size_t strict_channels() const { return channels.size() - rough; }
  [[nodiscard]] double allowed_error(double value) const {
    return tolerance * std::max(std::abs(value), floor);
  }
};

// Appends a row, with what is known to be 0 made exact. True if no more rows are needed.
bool append_row(const Task& task, Table& table, Row row);

// Fills what is missing with readings of which nothing is known.
Table completed(const Task& task, Table table, Method method);

// The largest ratio of an error to what is allowed: at most 1 if the tolerance is met.
double shortfall(const Task& task, const Row& row);
double shortfall(const Task& task, const Table& table);

// Of two answers to one task, the reading with the smaller error in each place.
Table better_of(const Task& task, const Table& first, const Table& second);

}  // namespace sam::ctmc::transient
