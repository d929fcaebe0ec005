// Whole vectors and matrices carried over a stretch of time.
#include <algorithm>
#include <array>
#include <numeric>

#include "runtime/ctmc/transient/solver.hpp"

namespace sam::ctmc {

struct Propagator::Prepared {
  Generator generator;
  Options options;
  // Without and with the occupancies.
  std::array<transient::Channels, 2> channels;
  std::array<std::optional<transient::Solver>, 2> solvers;
};

Propagator::Propagator(Generator generator, Options options)
    : prepared_(std::make_unique<Prepared>()) {
  prepared_->generator = std::move(generator);
  prepared_->options = std::move(options);
}

Propagator::Propagator(Propagator&&) noexcept = default;
Propagator& Propagator::operator=(Propagator&&) noexcept = default;
Propagator::~Propagator() = default;

Stretch Propagator::advance(std::span<const double> from, double start_time, double duration,
                            bool with_occupancy) {
  const std::size_t size = from.size();
  const Options& options = prepared_->options;
  Stretch stretch{{from.begin(), from.end()},
                  std::vector<double>(with_occupancy ? size : 0),
                  0,
                  options.method == Method::Auto ? Method::Uniformization : options.method};
  if (prepared_->generator.varying.empty()) start_time = 0;
  const double end = start_time + duration;
  const double total = std::accumulate(from.begin(), from.end(), 0.0);
  if (end <= start_time || total == 0) return stretch;

  transient::Channels& channels = prepared_->channels[with_occupancy ? 1 : 0];
  std::optional<transient::Solver>& solver = prepared_->solvers[with_occupancy ? 1 : 0];
  if (!solver) {
    channels.add_states(size, false);
    if (with_occupancy) channels.add_states(size, true);
    solver.emplace(prepared_->generator, channels, std::vector<const Profile*>{}, true);
  }
  for (double& probability : stretch.end) probability /= total;
  const transient::Table table = solver->run({.channels = channels,
                                              .start = stretch.end,
                                              .times = {&end, 1},
                                              .start_time = start_time,
                                              .tolerance = options.tolerance,
                                              .progress = options.progress},
                                             options.method);
  const transient::Row& row = table.front();
  for (std::size_t i = 0; i < size; ++i) {
    stretch.end[i] = total * row[i].value;
    if (with_occupancy) stretch.occupancy[i] = total * row[size + i].value;
  }
  stretch.error = largest_error(row, kSmallestAccurate) + 2 * transient::kRounding;
  stretch.method = row.front().method;
  return stretch;
}

Exponential exponential(const Chain& chain, double t) {
  const transient::Channels channels;
  return transient::Squaring(chain, channels, false).exponential(t);
}

}  // namespace sam::ctmc
