// Passes over a decision diagram whose variables are independent. By Shannon's decomposition,
//   E[f] = Σ_c P(variable is in class c) · E[f_c],
// so each pass is sums of products, and none subtracts. A positive product is never rounded to 0.
// Reference: Rauzy, "New algorithms for fault trees analysis" (1993).
#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "compiler/split/diagram.hpp"

namespace sam::split {

// What a product that underflows is raised to, so that only an impossible event has probability 0.
inline constexpr double kLeastProduct = 1e-300;

// One for each class of each variable, placed by Diagram::offset.
using Probabilities = std::span<const double>;
// What a terminal's value counts for, at least 0.
using Weight = std::function<double(double value)>;

// For P(f), and for P(not f) by itself.
inline double if_true(double value) { return value != 0 ? 1 : 0; }
inline double if_false(double value) { return value == 0 ? 1 : 0; }

// The expected weight under each node up to `last`, by id.
std::vector<double> expectations(const Diagram& diagram, NodeId last, Probabilities probabilities,
                                 const Weight& weight);

// The probability that the way down from the root passes each node up to it, by id.
std::vector<double> visits(const Diagram& diagram, NodeId root, Probabilities probabilities);

// The expected weight given each class of each variable, placed as the probabilities are. These
// are also the derivatives of the expectation by those probabilities.
std::vector<double> conditional_expectations(const Diagram& diagram, NodeId root,
                                             Probabilities probabilities, const Weight& weight);

// A change of one variable.
struct ClassChange {
  Variable variable = 0;
  Class from = 0;
  Class to = 0;

  auto operator<=>(const ClassChange&) const = default;
};

// The probability that the other variables make a change critical: it takes the function from the
// value `before` to the value `after`, which differ. For a part that fails in a coherent system
// this is Birnbaum's importance; it needs no coherence.
class Criticality {
 public:
  // Adds nodes to the diagram, which must outlive this. The changes are sorted by variable.
  Criticality(Diagram& diagram, NodeId root, std::span<const ClassChange> changes, double before,
              double after);

  [[nodiscard]] bool is_possible(std::size_t change) const { return possible_[change]; }
  // One for each change.
  [[nodiscard]] std::vector<double> probabilities(Probabilities probabilities) const;

 private:
  // At `node`, the change is critical where `condition` holds of the later variables.
  struct Place {
    std::uint32_t change;
    NodeId node;
    NodeId condition;
  };

  const Diagram& diagram_;
  NodeId root_;
  NodeId last_ = 0;
  std::vector<Place> places_;
  std::vector<bool> possible_;
};

}  // namespace sam::split
