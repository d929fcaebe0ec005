// The transient solution of a chain as a sum of terms c · t^k · exp(−a t), or as its transform.
#pragma once

#include "runtime/symbolic/algebra.hpp"
#include "runtime/symbolic/elimination.hpp"

namespace sam::symbolic {

// From a and k to c, which is not 0.
using ExponentialSum = std::map<std::pair<Rational, int>, Rational>;

// The eigenvalues that are allowed: rational functions, or also the real roots of quadratics.
enum class Roots { Rational, Quadratic };

// Each reward's mean at t. A chain without cycles always has such sums (Marie, Reibman and Trivedi,
// "Transient analysis of acyclic Markov chains", 1987). Another has them if its eigenvalues are
// allowed.
std::optional<std::vector<ExponentialSum>> transient_means(const Chain& chain, Roots roots,
                                                           Algebra& algebra);

// Their Laplace transforms.
std::vector<Rational> laplace_transforms(Chain chain, Algebra& algebra);

// The integral of the first mean from 0 to t, with quadratic roots allowed.
std::optional<ExponentialSum> transient_total(const Chain& chain, Algebra& algebra);

bool has_cycle(const Chain& chain);

ExponentialSum integral_from_zero(const ExponentialSum& sum, Algebra& algebra);
ExponentialSum derivative_of(const ExponentialSum& sum, Algebra& algebra);

Rational value_at(const ExponentialSum& sum, const Rational& time, Algebra& algebra);
// The same, written term by term from the slowest to the fastest.
Rational terms_at(const ExponentialSum& sum, const Rational& time, Algebra& algebra);

}  // namespace sam::symbolic
