#include "runtime/ctmc/transient/implicit.hpp"

#include <klu.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <new>

#include "runtime/ctmc/vectors.hpp"

namespace sam::ctmc::transient {
namespace {

constexpr std::size_t kAlwaysDense = 24;
constexpr std::size_t kMostDenseStates = 400;
// Beyond this an ordering costs more than it is likely to save.
constexpr std::size_t kMostEntriesToOrder = 400'000;

class DenseSolver final : public ImplicitSolver {
 public:
  explicit DenseSolver(const Inflows& inflows) : inflows_(inflows) {}

  bool solve(const ImplicitStep& step, std::span<double> b, double& work) override {
    if (step.new_rates || step.gamma != gamma_) work += factors_.factor(inflows_, 1 / step.gamma);
    gamma_ = step.gamma;
    vectors::scale(1 / gamma_, b, b);
    factors_.solve(b);
    work += static_cast<double>(b.size() * b.size());
    return true;
  }

 private:
  const Inflows& inflows_;
  DenseFactors factors_;
  double gamma_ = 0;
};

// Column j of KLU's matrix holds the inflows of j, so the step's system is its transpose.
class KluSolver final : public ImplicitSolver {
 public:
  explicit KluSolver(const Inflows& inflows) : inflows_(inflows), starts_{0} {
    for (std::size_t j = 0; j < inflows.size(); ++j) {
      rows_.push_back(static_cast<int>(j));
      rows_.insert(rows_.end(), inflows.sources.data() + inflows.starts[j],
                   inflows.sources.data() + inflows.starts[j + 1]);
      starts_.push_back(static_cast<int>(rows_.size()));
    }
    klu_defaults(&common_);
    // The diagonal dominates, so it makes stable pivots whatever gamma and the rates are.
    common_.tol = 1e-300;
    common_.scale = -1;
    symbolic_ = klu_analyze(size(), starts_.data(), rows_.data(), &common_);
    if (symbolic_ == nullptr) throw std::bad_alloc();
  }
  KluSolver(const KluSolver&) = delete;
  KluSolver& operator=(const KluSolver&) = delete;
  ~KluSolver() override {
    klu_free_numeric(&numeric_, &common_);
    klu_free_symbolic(&symbolic_, &common_);
  }

  [[nodiscard]] double factor_work() const { return symbolic_->est_flops + 2 * solve_work(); }
  [[nodiscard]] double solve_work() const {
    return symbolic_->lnz + symbolic_->unz + symbolic_->nzoff + 8.0 * size();
  }

  bool solve(const ImplicitStep& step, std::span<double> b, double& work) override {
    if (step.new_rates || step.gamma != gamma_) {
      work += factor_work();
      gamma_ = factor(step.gamma) ? step.gamma : 0;
      if (gamma_ == 0) return false;
    }
    work += solve_work();
    return klu_tsolve(symbolic_, numeric_, size(), 1, b.data(), &common_) != 0;
  }

 private:
  [[nodiscard]] int size() const { return static_cast<int>(inflows_.size()); }

  bool factor(double gamma) {
    values_.clear();
    for (std::size_t j = 0; j < inflows_.size(); ++j) {
      values_.push_back(1 + gamma * inflows_.exits[j]);
      for (auto k = inflows_.starts[j]; k < inflows_.starts[j + 1]; ++k) {
        values_.push_back(-gamma * inflows_.rates[k]);
      }
    }
    if (numeric_ != nullptr) {
      return klu_refactor(starts_.data(), rows_.data(), values_.data(), symbolic_, numeric_,
                          &common_) != 0;
    }
    numeric_ = klu_factor(starts_.data(), rows_.data(), values_.data(), symbolic_, &common_);
    if (common_.status == KLU_OUT_OF_MEMORY) throw std::bad_alloc();
    return numeric_ != nullptr;
  }

  const Inflows& inflows_;
  std::vector<int> starts_;
  std::vector<int> rows_;
  std::vector<double> values_;
  klu_common common_{};
  klu_symbolic* symbolic_ = nullptr;
  klu_numeric* numeric_ = nullptr;
  double gamma_ = 0;
};

}  // namespace

double DenseFactors::factor(const Inflows& inflows, double shift) {
  const std::size_t n = inflows.size();
  flows_.assign(n * n, 0);
  pivots_.assign(n, shift);  // until its turn, each holds what leaves the states that remain
  for (std::size_t j = 0; j < n; ++j) {
    for (auto k = inflows.starts[j]; k < inflows.starts[j + 1]; ++k) {
      flows_[inflows.sources[k] * n + j] = inflows.rates[k];
    }
  }
  std::size_t work = 2 * n * n;
  for (std::size_t k = 0; k < n; ++k) {
    double* out = &flows_[k * n];
    const double leak = pivots_[k];
    for (std::size_t j = k + 1; j < n; ++j) pivots_[k] += out[j];
    for (std::size_t j = k + 1; j < n; ++j) out[j] /= pivots_[k];
    for (std::size_t i = k + 1; i < n; ++i) {
      double* row = &flows_[i * n];
      const double into = row[k];
      if (into == 0) continue;
      pivots_[i] += into * (leak / pivots_[k]);
#pragma omp simd
      for (std::size_t j = k + 1; j < n; ++j) row[j] += into * out[j];
      work += (n - k) / 2;
    }
  }
  return static_cast<double>(work);
}

void DenseFactors::solve(std::span<double> b) const {
  const std::size_t n = pivots_.size();
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t j = k + 1; j < n; ++j) b[j] += b[k] * flows_[k * n + j];
  }
  for (std::size_t i = n; i-- > 0;) {
    b[i] /= pivots_[i];
    for (std::size_t k = 0; k < i; ++k) b[k] += b[i] * flows_[i * n + k];
  }
}

double krylov_work(std::size_t states, std::size_t transitions) {
  return 15 * static_cast<double>(transitions) + 150 * static_cast<double>(states) + 3000;
}

LinearChoice choose_linear(const Inflows& inflows, bool varying, double stiffness) {
  const auto n = static_cast<double>(inflows.size());
  // With constant rates, factors last for as long as the step's length stays the same.
  const double refactored = varying ? 1 : 0.15;
  const LinearChoice dense{Linear::Dense, n * n * (1 + refactored * (2 + n / 6))};
  // The other two store a diagonal, 1 + gamma * rate, in which the 1 is lost by then.
  if (inflows.size() <= (stiffness > 1e13 ? kMostDenseStates : kAlwaysDense)) return dense;
  LinearChoice best{Linear::Krylov, krylov_work(inflows.size(), inflows.sources.size())};
  if (inflows.size() <= kMostDenseStates && dense.work < best.work) best = dense;
  const bool thin = inflows.sources.size() <= 3 * inflows.size() && n < 1e8;
  if (inflows.sources.size() > kMostEntriesToOrder && !thin) return best;
  const KluSolver klu(inflows);
  const double work = refactored * klu.factor_work() + klu.solve_work();
  return work < best.work ? LinearChoice{Linear::Klu, work} : best;
}

std::unique_ptr<ImplicitSolver> make_implicit_solver(Linear kind, const Inflows& inflows) {
  if (kind == Linear::Dense) return std::make_unique<DenseSolver>(inflows);
  if (kind == Linear::Klu) return std::make_unique<KluSolver>(inflows);
  return make_krylov_solver(inflows);
}

}  // namespace sam::ctmc::transient
