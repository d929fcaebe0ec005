// Dense matrices, for scaling and squaring.
#pragma once

#include <span>
#include <vector>

#include "runtime/numerics/lanes.hpp"

namespace sam {

// By rows, padded with zeros to a whole number of lanes each way.
template <class Real>
class Dense {
 public:
  Dense(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(columns), entries_(padded(rows) * padded(columns)) {}

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] std::size_t stride() const { return padded(columns_); }
  std::span<Real> operator[](std::size_t row) {
    return {entries_.data() + row * stride(), columns_};
  }
  std::span<const Real> operator[](std::size_t row) const {
    return {entries_.data() + row * stride(), columns_};
  }

 private:
  static std::size_t padded(std::size_t size) { return (size + kLanes - 1) / kLanes * kLanes; }

  std::size_t rows_;
  std::size_t columns_;
  std::vector<Real> entries_;
};

// c += a b
void add_product(const Dense<double>& a, const Dense<double>& b, Dense<double>& c);
void add_product(const Dense<long double>& a, const Dense<long double>& b, Dense<long double>& c);

// y += x b
void add_product(std::span<const double> x, const Dense<double>& b, std::span<double> y);
void add_product(std::span<const long double> x, const Dense<long double>& b,
                 std::span<long double> y);

}  // namespace sam
