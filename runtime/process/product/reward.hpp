// A reward of a system of independent groups, as a function of their marginals at one time.
//
// A reward in states is an expectation over the decision diagram. The rate of entering a set is
//   Σ_groups Σ_changes (flow of the change) · P(the other groups make it critical),
// which generalises Vesely's and Murchland's formula for a system's failure frequency.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "runtime/numerics/profile.hpp"
#include "runtime/process/product/marginals.hpp"

namespace sam::process {

// By the terms of their roots.
using Structures = std::map<std::vector<TermId>, split::Structure>;

class ProductReward {
 public:
  enum class Kind {
    Value,    // of the term, which may read t
    Unless,   // 1 where the condition is false
    Entries,  // 1 for each step by which the term goes from 0 to 1
  };

  // Throws as structure_of does, and LimitError if t cannot be parted from the state.
  ProductReward(split::SplitModel& split, Kind kind, TermId term, Structures& known);
  // The value of the one root.
  explicit ProductReward(split::Structure structure);
  ProductReward(const ProductReward&) = delete;

  [[nodiscard]] const split::Structure& structure() const { return structure_; }
  // Those that can be an entry, sorted.
  [[nodiscard]] std::span<const split::ClassChange> changes() const { return critical_changes_; }
  // The factors in t.
  [[nodiscard]] std::span<const Profile> profiles() const { return profiles_; }
  // Whether it is linear in all marginals together, so that averaging them gives its average.
  [[nodiscard]] bool is_linear() const;

  [[nodiscard]] Estimate rate(const Snapshot& snapshot, double time = 0) const;
  [[nodiscard]] Estimates rates_at(Marginals& marginals, std::span<const double> times) const;
  // For each of `changes`, the probability that it would be an entry.
  [[nodiscard]] Estimates criticalities(const Snapshot& snapshot) const;
  // That the term of Entries is 1.
  [[nodiscard]] Estimate probability_inside(const Snapshot& snapshot) const;
  // A sum of products over the diagram, from its values at the probabilities and at their bounds.
  [[nodiscard]] Estimate estimate(double value, double most, Method method) const;

 private:
  // One way to write the value: a constant, plus the roots times their factors in t.
  struct Form {
    Estimate constant = exact(0);
    std::vector<split::NodeId> roots;
  };

  std::vector<TermId> addends_of(split::SplitModel& split, TermId term);
  void prepare_value();
  void prepare_entries();
  void add_form_about(const double& (*extreme)(const double&, const double&));

  split::Structure structure_;
  std::vector<Form> forms_;
  std::vector<std::optional<std::size_t>> factors_;  // for each root, an index into profiles_
  std::vector<Profile> profiles_;
  bool has_losses_ = false;
  std::optional<split::Criticality> criticality_;
  std::vector<split::ClassChange> critical_changes_;
  std::vector<std::size_t> critical_places_;  // among the changes that criticality_ was given
};

}  // namespace sam::process
