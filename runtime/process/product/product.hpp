// The process of a system of independent groups, which is the product of theirs. Each group is
// solved by itself, and a decision diagram joins the results. Reference: Zang, Wang, Sun and
// Trivedi, "A BDD-based algorithm for analysis of multistate systems with multistate components"
// (2003).
#pragma once

#include <functional>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "compiler/split/first_passage.hpp"
#include "runtime/process/product/integral.hpp"

namespace sam::process {

// The moment `time`, or the mean from 0 until then. An infinite time is the long-run mean.
struct Observation {
  double time = kInfinity;
  bool mean = false;
};

// Several functions of the marginals of a reward's structure, all from the same solves.
Estimates product_values(const ProductReward& reward, const SnapshotValues& values,
                         const split::SplitModel& split, Observation when,
                         const SolverOptions& options);

// Each function gives the best that it reached, and throws LimitError where no method applies.
// Times are finite and ascend.
class ProductProcess {
 public:
  using Kind = ProductReward::Kind;

  // The model must outlive it.
  explicit ProductProcess(split::SplitModel& split) : split_(split) {}

  const ProductReward& reward(Kind kind, TermId term);

  Estimates at(Kind kind, TermId term, std::span<const double> times, const SolverOptions& options,
               double floor = kSmallestAccurate);
  Estimates cumulative(Kind kind, TermId term, std::span<const double> times,
                       const SolverOptions& options);
  Estimate long_run(Kind kind, TermId term, const SolverOptions& options);

  // The rest is about first passage, to a condition that holds for good once it holds.
  // The probability that it comes to hold, or with Kind::Unless that it never does.
  Estimate eventually(Kind kind, TermId permanent, const SolverOptions& options);
  Estimate mean_time_to(TermId permanent, const SolverOptions& options);
  Estimates hazard(TermId permanent, std::span<const double> times, const SolverOptions& options);
  Estimate life(TermId permanent, double level, const SolverOptions& options);
  // The probability that this stop is the first to be reached, by each time or ever.
  Estimates first_stop(const split::PermanentStops& stops, std::size_t stop,
                       std::span<const double> times, const SolverOptions& options);
  Estimate first_stop(const split::PermanentStops& stops, std::size_t stop,
                      const SolverOptions& options);

 private:
  struct Probe {
    double time = 0;
    Estimate survival;
    Snapshot marginals;  // of the last probe only
  };

  std::vector<Probe> probe_until(TermId permanent, const std::function<bool(const Probe&)>& enough,
                                 double floor, const SolverOptions& options);

  split::SplitModel& split_;
  Structures structures_;
  std::map<std::pair<Kind, TermId>, ProductReward> rewards_;
};

}  // namespace sam::process
