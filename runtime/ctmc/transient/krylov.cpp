// The implicit step by restarted GMRES (SUNDIALS's SPGMR), for graphs whose factors would fill in.
//
// It minimises the norm of (shift b − x (shift I − Q)) M⁻¹ over a Krylov subspace, where M is the
// multilevel preconditioner.
// See Saad, "Iterative Methods for Sparse Linear Systems" (2003), chapters 6 and 9.
#include <sunlinsol/sunlinsol_spgmr.h>

#include <algorithm>

#include "runtime/ctmc/multilevel/preconditioner.hpp"
#include "runtime/ctmc/transient/implicit.hpp"
#include "runtime/ctmc/transient/sundials.hpp"
#include "runtime/ctmc/vectors.hpp"
#include "runtime/numerics/blocks.hpp"

namespace sam::ctmc::transient {
namespace {

constexpr int kKrylovVectors = 20;
constexpr int kKrylovRestarts = 2;

// Solves x (shift I - Q) = shift b. Preconditioned from the left, the residual is near the error.
class KrylovSolver final : public ImplicitSolver {
 public:
  explicit KrylovSolver(const Inflows& inflows)
      : inflows_(inflows),
        preconditioner_(inflows),
        context_(sundials::make_context()),
        x_(sundials::make_vector(inflows.size(), context_.get())),
        b_(sundials::make_vector(inflows.size(), context_.get())),
        weights_(sundials::make_vector(inflows.size(), context_.get())),
        gmres_(
            sundials::own(SUNLinSol_SPGMR(x_.get(), SUN_PREC_LEFT, kKrylovVectors, context_.get()),
                          [](SUNLinearSolver done) { SUNLinSolFree(done); })) {
    SUNLinSolSetATimes(gmres_.get(), this, [](void* self, N_Vector x, N_Vector y) {
      static_cast<KrylovSolver*>(self)->multiply(sundials::entries(x), sundials::entries(y));
      return 0;
    });
    SUNLinSolSetPreconditioner(gmres_.get(), this, nullptr,
                               [](void* self, N_Vector b, N_Vector x, double, int) {
                                 static_cast<KrylovSolver*>(self)->preconditioner_.apply(
                                     sundials::entries(b), sundials::entries(x));
                                 return 0;
                               });
    SUNLinSolSetScalingVectors(gmres_.get(), weights_.get(), weights_.get());
    SUNLinSol_SPGMRSetMaxRestarts(gmres_.get(), kKrylovRestarts);
    if (SUNLinSolInitialize(gmres_.get()) != 0) throw std::bad_alloc();
  }

  bool solve(const ImplicitStep& step, std::span<double> b, double& work) override {
    shift_ = 1 / step.gamma;
    preconditioner_.prepare(shift_, step.new_rates, step.probabilities);
    vectors::scale(shift_, b, sundials::entries(b_.get()));
    std::ranges::copy(step.weights, sundials::entries(weights_.get()).begin());
    N_VConst(0, x_.get());
    SUNLinSolSetZeroGuess(gmres_.get(), SUNTRUE);
    // Well under the error that a step aims at, or CVODE takes what is left for truncation error,
    // and stays at order 1 with tiny steps.
    constexpr double kTolerance = 0.04;
    const int status = SUNLinSolSolve(gmres_.get(), nullptr, x_.get(), b_.get(), kTolerance);
    work += (SUNLinSolNumIters(gmres_.get()) + 1) *
            (preconditioner_.work_of_apply() +
             static_cast<double>(inflows_.sources.size() + 8 * b.size()));
    if (status != 0) return false;
    conserve(sundials::entries(x_.get()), step.probabilities, b);
    return true;
  }

 private:
  void multiply(std::span<const double> x, std::span<double> y) const {
    for_blocks(x.size(), [&](std::size_t first, std::size_t length) {
      for (std::size_t j = first; j < first + length; ++j) {
        y[j] = (shift_ + inflows_.exits[j]) * x[j] -
               inflows_.sum(inflows_.starts[j], inflows_.starts[j + 1], x.data());
      }
    });
  }

  // The exact x has the total of b. What an iteration misses of that would add up, step by step.
  static void conserve(std::span<const double> x, std::span<const double> probabilities,
                       std::span<double> b) {
    long double missing = 0;
    double total = 0;
    for (std::size_t i = 0; i < b.size(); ++i) {
      missing += static_cast<long double>(b[i]) - x[i];
      total += probabilities[i];
    }
    vectors::combine(1, x, static_cast<double>(missing) / total, probabilities, b);
  }

  const Inflows& inflows_;
  multilevel::Preconditioner preconditioner_;
  sundials::Owned<SUNContext> context_;
  sundials::Owned<N_Vector> x_;
  sundials::Owned<N_Vector> b_;
  sundials::Owned<N_Vector> weights_;
  sundials::Owned<SUNLinearSolver> gmres_;
  double shift_ = 0;
};

}  // namespace

std::unique_ptr<ImplicitSolver> make_krylov_solver(const Inflows& inflows) {
  return std::make_unique<KrylovSolver>(inflows);
}

}  // namespace sam::ctmc::transient
