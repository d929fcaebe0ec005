#include "runtime/numerics/dense.hpp"

#include <algorithm>

#include "runtime/numerics/blocks.hpp"

namespace sam {
namespace {

// Adds a times four columns, which lie together in `panel`, four rows at a time.
SAM_VECTORISED void add_panel_product(std::size_t rows, std::size_t inner, const double* a,
                                      std::size_t a_stride, const double* panel, double* c,
                                      std::size_t c_stride) {
  for (std::size_t i = 0; i < rows; i += 4, a += 4 * a_stride, c += 4 * c_stride) {
    Lanes sum0{};
    Lanes sum1{};
    Lanes sum2{};
    Lanes sum3{};
    for (std::size_t k = 0; k < inner; ++k) {
      const Lanes b = at(panel + k * kLanes).lanes;
      sum0 += a[k] * b;
      sum1 += a[k + a_stride] * b;
      sum2 += a[k + 2 * a_stride] * b;
      sum3 += a[k + 3 * a_stride] * b;
    }
    at(c).lanes += sum0;
    at(c + c_stride).lanes += sum1;
    at(c + 2 * c_stride).lanes += sum2;
    at(c + 3 * c_stride).lanes += sum3;
  }
}

SAM_VECTORISED void add_rows(std::size_t rows, const double* x, const double* b, std::size_t stride,
                             std::size_t columns, double* y) {
  for (std::size_t i = 0; i < rows; ++i, b += stride) {
    if (x[i] == 0) continue;
    std::size_t j = 0;
    for (; j + kLanes <= columns; j += kLanes) at(y + j).lanes += x[i] * at(b + j).lanes;
    for (; j < columns; ++j) y[j] += x[i] * b[j];
  }
}

template <class Work>
void for_each_strip(std::size_t count, std::size_t rows, const Work& work) {
  if (rows >= 160) {
    run_blocks(count, work);
  } else {
    for (std::size_t strip = 0; strip < count; ++strip) work(strip);
  }
}

}  // namespace

void add_product(const Dense<double>& a, const Dense<double>& b, Dense<double>& c) {
  for_each_strip(b.stride() / kLanes, a.rows(), [&](std::size_t strip) {
    std::vector<double> panel(b.rows() * kLanes);
    for (std::size_t k = 0; k < b.rows(); ++k) {
      std::copy_n(b[k].data() + strip * kLanes, kLanes, &panel[k * kLanes]);
    }
    add_panel_product(a.rows(), b.rows(), a[0].data(), a.stride(), panel.data(),
                      c[0].data() + strip * kLanes, c.stride());
  });
}

// Two by two, which is what the registers for long doubles hold.
void add_product(const Dense<long double>& a, const Dense<long double>& b, Dense<long double>& c) {
  for_each_strip((b.columns() + 1) / 2, a.rows(), [&](std::size_t strip) {
    std::vector<long double> panel(2 * b.rows());
    for (std::size_t k = 0; k < b.rows(); ++k)
      std::copy_n(b[k].data() + 2 * strip, 2, &panel[2 * k]);
    for (std::size_t i = 0; i < a.rows(); i += 2) {
      const long double* upper = a[i].data();
      const long double* lower = a[i + 1].data();
      long double sum00 = 0;
      long double sum01 = 0;
      long double sum10 = 0;
      long double sum11 = 0;
      for (std::size_t k = 0; k < b.rows(); ++k) {
        sum00 += upper[k] * panel[2 * k];
        sum01 += upper[k] * panel[2 * k + 1];
        sum10 += lower[k] * panel[2 * k];
        sum11 += lower[k] * panel[2 * k + 1];
      }
      long double* out = c[i].data() + 2 * strip;
      out[0] += sum00;
      out[1] += sum01;
      out[c.stride()] += sum10;
      out[c.stride() + 1] += sum11;
    }
  });
}

void add_product(std::span<const double> x, const Dense<double>& b, std::span<double> y) {
  add_rows(b.rows(), x.data(), b[0].data(), b.stride(), b.columns(), y.data());
}

void add_product(std::span<const long double> x, const Dense<long double>& b,
                 std::span<long double> y) {
  for (std::size_t j = 0; j < b.columns(); ++j) {
    long double sum = 0;
    for (std::size_t i = 0; i < b.rows(); ++i) sum += x[i] * b[i][j];
    y[j] += sum;
  }
}

}  // namespace sam
