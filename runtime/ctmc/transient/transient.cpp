#include "runtime/ctmc/transient/transient.hpp"

#include <algorithm>

#include "runtime/ctmc/transient/observables.hpp"
#include "runtime/ctmc/transient/solver.hpp"

namespace sam::ctmc {
namespace {

using transient::Reading;
using transient::Row;
using transient::Table;

// A query as channels, and the way back from their readings to its result.
class QueryPlan {
 public:
  QueryPlan(const Generator& generator, const TransientQuery& query)
      : query_(query), size_(generator.constant.size()) {
    for (const Observable& observable : query.observables) {
      combinations_.emplace_back(observable, observable.integrated, channels, factors,
                                 generator.varying.size());
    }
    if (query.distributions) first_state_ = channels.add_states(size_, false);
    std::ranges::copy_if(query.times, std::back_inserter(times),
                         [&](double t) { return t > query.start_time; });
    times.erase(std::unique(times.begin(), times.end()), times.end());
  }

  [[nodiscard]] Row row_at_start(std::span<const double> start, Method method) const {
    Row row(channels.size(), {0, 0, method});
    for (std::size_t c = 0; c < row.size(); ++c) {
      if (channels[c].integrated) continue;
      row[c].value = channels.sum(c, start);
      if (row[c].value != 1) row[c].error = transient::kRounding * row[c].value;
    }
    return row;
  }

  // By how much cancellation makes the worst observable miss the tolerance.
  [[nodiscard]] double miss(const Table& table, double tolerance) const {
    double worst = 0;
    for (std::size_t time = 0; time < table.size(); ++time) {
      for (const transient::Combination& combination : combinations_) {
        const Reading sum = combination.read(table[time], times[time]);
        worst = std::max(worst, sum.error / std::max(std::abs(sum.value), kSmallestAccurate));
      }
    }
    return worst / tolerance;
  }

  [[nodiscard]] TransientResult result(const Row& at_start, const Table& table) const {
    TransientResult result;
    result.values.resize(combinations_.size());
    for (const double t : query_.times) {
      const Row& row = t > query_.start_time
                           ? table[std::ranges::lower_bound(times, t) - times.begin()]
                           : at_start;
      for (std::size_t k = 0; k < combinations_.size(); ++k) {
        result.values[k].push_back(estimate_of(combinations_[k].read(row, t)));
      }
      if (query_.distributions) result.distributions.push_back(states(row, first_state_));
    }
    return result;
  }

  transient::Channels channels;
  std::vector<const Profile*> factors;
  std::vector<double> times;  // those after the start, once each

 private:
  [[nodiscard]] std::vector<Estimate> states(const Row& row, std::size_t first) const {
    std::vector<Estimate> estimates(size_);
    for (std::size_t i = 0; i < size_; ++i) estimates[i] = estimate_of(row[first + i]);
    return estimates;
  }

  const TransientQuery& query_;
  std::size_t size_;
  std::vector<transient::Combination> combinations_;
  std::size_t first_state_ = 0;
};

}  // namespace

TransientResult solve_transient(const Generator& generator, const Start& start,
                                const TransientQuery& query, const Options& options) {
  const QueryPlan plan(generator, query);
  const std::vector<double> from = transient::start_vector(start, generator.constant.size());
  const bool chosen =
      options.method == Method::Uniformization || options.method == Method::Squaring;
  Method method = chosen ? options.method : Method::Cvode;
  Table table(plan.times.size());
  if (!plan.times.empty() && plan.channels.size() > 0) {
    transient::Solver solver(generator, plan.channels, plan.factors);
    transient::Task task{.channels = plan.channels,
                         .start = from,
                         .times = plan.times,
                         .start_time = query.start_time,
                         .tolerance = options.tolerance,
                         .progress = options.progress};
    table = solver.run(task, options.method);
    // Where channels cancel, they have to be more accurate than their sum.
    while (task.tolerance > transient::kTightestTolerance && shortfall(task, table) <= 1) {
      const double miss = plan.miss(table, options.tolerance);
      if (miss <= 1) break;
      task.tolerance = std::max(task.tolerance * std::max(shortfall(task, table), 1e-6) / miss / 4,
                                transient::kTightestTolerance);
      table = better_of(task, table, solver.run(task, options.method));
    }
    method = table.front().front().method;
  }
  return plan.result(plan.row_at_start(from, method), table);
}

Method second_method(const Generator& generator, const TransientQuery& query, Method first) {
  const Chain& chain = generator.constant;
  const bool varying = !generator.varying.empty();
  const double duration = query.times.empty() ? 0 : query.times.back() - query.start_time;
  const transient::Costs costs =
      transient::estimate_costs(chain, std::ranges::max(exit_rates(chain)), {}, duration);
  constexpr double kCheap = 1e9;
  if (first == Method::Uniformization) {
    return !varying && costs.squaring < kCheap ? Method::Squaring : Method::Cvode;
  }
  if (first == Method::Squaring) {
    return !varying && costs.uniformization < kCheap / 100 ? Method::Uniformization : Method::Cvode;
  }
  // How fast the rates in t are is not known here, and squaring does not mind.
  const bool square = costs.squaring <= costs.uniformization || chain.size() <= 40;
  return square ? Method::Squaring : Method::Uniformization;
}

}  // namespace sam::ctmc
