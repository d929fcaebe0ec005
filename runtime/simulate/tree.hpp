// A complete binary tree whose every node joins its two children, as a sum or a least value does.
// Changing a leaf and finding one both take log n steps, and no rounding error builds up.
#pragma once

#include <bit>
#include <cstddef>
#include <vector>

namespace sam::simulation {

template <class Join>
class Tree {
 public:
  // `neutral` joined with itself is itself.
  void reset(std::size_t leaves, double neutral) {
    nodes_.assign(2 * std::bit_ceil(leaves), neutral);
  }

  [[nodiscard]] double root() const { return nodes_[1]; }
  [[nodiscard]] double operator[](std::size_t leaf) const {
    return nodes_[(nodes_.size() / 2) + leaf];
  }

  void set(std::size_t leaf, double value) {
    for (std::size_t node = (nodes_.size() / 2) + leaf; node > 0 && nodes_[node] != value;
         node /= 2) {
      nodes_[node] = value;
      value = Join()(value, nodes_[node ^ 1U]);
    }
  }

  // The leaf that is reached by asking, of each two children, whether to take the left one.
  template <class GoesLeft>
  [[nodiscard]] std::size_t descend(GoesLeft goes_left) const {
    std::size_t node = 1;
    while (2 * node < nodes_.size())
      node = (2 * node) + (goes_left(nodes_[2 * node], nodes_[(2 * node) + 1]) ? 0 : 1);
    return node - (nodes_.size() / 2);
  }

 private:
  std::vector<double> nodes_;
};

}  // namespace sam::simulation
