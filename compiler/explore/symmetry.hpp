// Arrays whose elements a model treats alike, so that they can be counted rather than named.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "compiler/explore/explore.hpp"

namespace sam {

class Symmetry {
 public:
  // Units that may change places: units[u] lists the slots of unit u, in the same order for all.
  using Units = std::vector<std::vector<SlotId>>;

  // None unless exchanging units provably leaves the rules, the requirements, the stops and the
  // observed terms as they are.
  static std::optional<Symmetry> find(const Program& program, const ExploreRequest& request);

  // Sorts the units of each group.
  void make_canonical(Word* state, std::vector<std::int64_t>& scratch) const;

  // Of the number of rearrangements, which is the most states that one can stand for.
  [[nodiscard]] double log10_order() const;

  [[nodiscard]] const std::vector<std::string>& arrays() const { return arrays_; }

 private:
  explicit Symmetry(const Layout& layout) : layout_(&layout) {}

  const Layout* layout_;
  std::vector<Units> groups_;
  std::vector<std::string> arrays_;
};

}  // namespace sam
