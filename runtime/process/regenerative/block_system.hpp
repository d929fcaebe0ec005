// Sparse linear equations whose unknowns are cubic polynomials.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace sam::process {

inline constexpr std::size_t kCubicTerms = 4;

using Cubic = std::array<double, kCubicTerms>;
using Block = std::array<Cubic, kCubicTerms>;  // by rows

// sum += block × vector
inline void add_product(const Block& block, const Cubic& vector, Cubic& sum) {
  for (std::size_t i = 0; i < kCubicTerms; ++i) {
    sum[i] += (block[i][0] * vector[0]) + (block[i][1] * vector[1]) + (block[i][2] * vector[2]) +
              (block[i][3] * vector[3]);
  }
}

// x = b + K x, where K moves probability from its column to its row. Unknowns are eliminated one
// by one and rows are never exchanged, so that a tiny unknown is not mixed with a large one. As in
// Grassmann–Taksar–Heyman, I − K_ii is formed as the sum of all that leaves i.
class BlockSystem {
 public:
  using Rows = std::vector<std::map<std::uint32_t, Block>>;

  // A column's leak is I less the sum of its blocks, and is given where that would cancel. The
  // rows past the leaks only watch, and take nothing away. Throws LimitError at too much fill.
  BlockSystem(Rows rows, const std::vector<std::optional<Block>>& leaks);

  [[nodiscard]] std::size_t blocks() const { return blocks_; }
  // Turns b into x.
  void solve(std::span<Cubic> values) const;

 private:
  using Entries = std::vector<std::pair<std::uint32_t, Block>>;

  std::vector<Block> inverses_;   // of I − K_ii, once the later unknowns are gone
  std::vector<Entries> rows_;     // K_ij for j < i, at that time
  std::vector<Entries> columns_;  // K_ji for j < i, times the inverse
  std::size_t blocks_ = 0;
};

}  // namespace sam::process
