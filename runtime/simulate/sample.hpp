// What the runs of an experiment gave, added up in batches.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace sam::simulation {

// One number of each run. Where most runs give an extreme value, such as 0, all that is known of
// the spread comes from the few others.
struct Tally {
  double sum = 0;
  double squares = 0;
  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();
  std::uint64_t at_least = 0;  // runs that gave `least`
  std::uint64_t at_most = 0;

  void add(double value) { merge({value, value * value, value, value, 1, 1}); }
  void merge(const Tally& other);
  // Kish's number of equal runs that would give as good a mean, for values of one sign.
  [[nodiscard]] double effective_runs() const { return squares > 0 ? sum / squares * sum : 0; }
};

struct Batch {
  std::uint64_t runs = 0;
  std::vector<Tally> outputs;
  std::vector<double> kept;        // the first output of each run, if the experiment keeps it
  double deterministic_until = 0;  // as History's
};

struct Sample {
  std::vector<Batch> batches;
  Batch whole;  // with `kept` sorted

  void add_up();
  [[nodiscard]] double mean(std::size_t output) const {
    return whole.outputs[output].sum / static_cast<double>(whole.runs);
  }
};

}  // namespace sam::simulation
