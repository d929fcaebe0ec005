// The marginal distributions of independent groups: the probability of each class, and the flow of
// each change of class. Each group is solved by its own process, and like groups are solved once.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "compiler/split/structure.hpp"
#include "runtime/process/process.hpp"
#include "runtime/process/product/timing.hpp"

namespace sam::process {

// One group. Its curves, which are the columns of its tables, are those of its classes, and then
// those of its changes.
class Marginal {
 public:
  using Changes = std::vector<std::pair<split::Class, split::Class>>;  // sorted

  Marginal(const split::Factor& factor, split::Class classes, Changes changes,
           const SolverOptions& options, double floor);

  [[nodiscard]] const split::GroupGraph& group() const { return *factor_.own; }
  [[nodiscard]] const GroupTiming& timing() const { return timing_; }
  [[nodiscard]] split::Class classes() const { return classes_; }
  [[nodiscard]] std::size_t curves() const { return classes_ + changes_.size(); }
  // Whether a rule of this kind makes one of the changes.
  [[nodiscard]] bool changes_by(bool (*kind)(const Rule&)) const;

  [[nodiscard]] std::vector<Profile> rate_profiles() const;

  // The times ascend. A flow at a time leaves out what jumps there.
  Table at(std::span<const double> times);
  Table cumulative(std::span<const double> times);
  // Whether clocks or rates in t may make the curve rise and fall again within a short time.
  [[nodiscard]] bool may_pulse(std::size_t curve) const;
  // The integrals of those curves as `at` gives them, and 0 for the others.
  Table integrals_of_pulses(std::span<const double> times);
  Table states_at(std::span<const double> times);
  Estimates long_run();
  // The mean time spent in those states up to a time, which may be infinite.
  Estimate time_in(const std::vector<bool>& states, double until);
  // Each state's probability before anything is due at t = 0.
  [[nodiscard]] Estimates start() const;
  [[nodiscard]] Estimates class_sums(const Estimates& states) const;

  // The distribution of a group with a calendar tends to a periodic one. This moves the origin of
  // `at` and `states_at` on by whole periods, to where it has converged, and gives the period.
  // Throws LimitError if it converges too slowly.
  double skip_to_limit(double beginning);
  [[nodiscard]] double origin() const { return origin_; }

 private:
  [[nodiscard]] bool has_absorbing_states(std::size_t curve) const;
  void in_the_limit(Estimate& value, std::size_t curve) const;
  [[nodiscard]] std::vector<Reward> rewards(bool with_calendar) const;
  Table transient(std::span<const Reward> rewards, std::span<const double> times, double origin);
  [[nodiscard]] std::optional<std::size_t> curve_of(StateId from, StateId to) const;

  const split::Factor& factor_;
  split::Class classes_;
  Changes changes_;
  double tolerance_;
  double floor_;
  GroupTiming timing_;
  std::unique_ptr<Process> process_;
  std::vector<bool> absorbing_;  // by state; empty unless the process has clocks with an age
  double origin_ = 0;
  double origin_error_ = 0;     // relative
  std::vector<bool> dies_out_;  // the curves that are 0 from the origin on
};

// All marginals at one time, placed as the diagram and the list of changes place them. Every sum of
// products grows with each of them, so the `most` values bound its error.
struct Snapshot {
  std::vector<double> probabilities;
  std::vector<double> most_probabilities;
  Estimates flows;
  Method method = Method::Exact;
};

class Marginals {
 public:
  // The structure must outlive it. The changes are sorted. A probability of the system that is
  // under `floor` need only be known relative to that.
  Marginals(const split::Structure& structure, std::span<const split::ClassChange> changes,
            const SolverOptions& options, double floor = kSmallestAccurate);

  std::vector<Marginal>& distinct() { return distinct_; }
  // An index into `distinct`.
  [[nodiscard]] std::size_t index_of(split::Variable variable) const { return indices_[variable]; }
  // How many times can be solved for at once in some tens of megabytes.
  [[nodiscard]] std::size_t times_at_once() const;

  // `value` gives one curve of one of the distinct marginals.
  using Source = std::function<Estimate(std::size_t marginal, std::size_t curve)>;
  [[nodiscard]] Snapshot snapshot(const Source& value) const;
  // Applies `value` to the snapshot of each time, as `table_of` gives it.
  Estimates for_each_time(std::span<const double> times,
                          const std::function<Table(Marginal&, std::span<const double>)>& table_of,
                          const std::function<Estimate(const Snapshot&, double time)>& value);
  // Replaces the probabilities of one variable.
  void set(Snapshot& snapshot, split::Variable variable, std::span<const Estimate> classes) const;

 private:
  const split::Diagram& diagram_;
  std::vector<Marginal> distinct_;
  std::vector<std::size_t> indices_;
};

}  // namespace sam::process
