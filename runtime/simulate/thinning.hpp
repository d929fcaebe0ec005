// Firing times for a rate in t, by thinning (Lewis and Shedler, 1979). Candidates are drawn from an
// envelope λ*(t) ≥ λ(t), which is a step function, and each is kept with the probability λ / λ*.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "compiler/evaluate/evaluator.hpp"

namespace sam::simulation {

// The steps come from interval arithmetic, so no pulse is too short to be seen.
class Envelope {
 public:
  struct Candidate {
    double time = 0;  // infinite if there is none by the limit
    double bound = 0;
  };

  Envelope(const Program& program, RuleId rule, PackedState state, double origin = 0);

  // Where the integral of the steps from `time` on comes to `exposure`.
  Candidate after(double time, double exposure, double limit);

 private:
  bool extend();  // false if the rate has no bound just after the last step
  [[noreturn]] void refuse() const;

  const Program* program_;
  RuleId rule_;
  PackedState state_;
  std::vector<double> times_;    // the ends of the steps
  std::vector<double> sums_{0};  // the integral up to each
  std::vector<double> bounds_;
  std::optional<double> unbounded_at_;  // where extend() has failed
  std::unique_ptr<Envelope> later_;     // for the last history that came to the rule after that
};

}  // namespace sam::simulation
