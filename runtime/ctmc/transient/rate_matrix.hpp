// Q(t) as one fixed pattern of transitions, whose rates follow from the profiles' values.
#pragma once

#include <span>
#include <vector>

#include "runtime/ctmc/transient/transient.hpp"

namespace sam::ctmc::transient {

// Part k of the generator goes with value k. The generator's constant chain must outlive it.
class RateMatrix {
 public:
  explicit RateMatrix(const Generator& generator);
  RateMatrix(const RateMatrix&) = delete;
  RateMatrix& operator=(const RateMatrix&) = delete;

  [[nodiscard]] std::size_t size() const { return pattern_.size(); }
  [[nodiscard]] std::size_t parts() const { return parts_; }
  // Every transition that there ever is, with its constant rate, which may be 0.
  [[nodiscard]] const Chain& pattern() const { return pattern_; }
  // Unlike other chains it may hold rates of 0. It lasts as long as `storage` is left alone.
  Chain at(std::span<const double> values, std::vector<double>& storage) const;
  // The same with its own arrays, and without the rates of 0.
  [[nodiscard]] OwnedChain without_zeros(std::span<const double> values) const;

  // Adds to `marked` what can be reached from it, or what can reach it, by the constant rates and
  // the parts that are `active`.
  void mark_descendants(const std::vector<bool>& active, std::vector<bool>& marked) const;
  void mark_ancestors(const std::vector<bool>& active, std::vector<bool>& marked) const;

 private:
  struct Share {
    std::uint64_t transition;
    std::size_t part;
    double rate;
  };

  Chain open(const std::vector<bool>& active, OwnedChain& storage) const;

  std::size_t parts_;
  OwnedChain merged_;
  Chain pattern_;
  std::vector<Share> shares_;
};

}  // namespace sam::ctmc::transient
