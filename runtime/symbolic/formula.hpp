// An expression over a model's parameters and t.
#pragma once

#include <vector>

#include "compiler/check/terms.hpp"

namespace sam::symbolic {

// Op::Parameter indexes the model's parameters, after which comes the s of a Laplace transform.
struct Formula {
  Terms terms;
  TermId root = 0;
  std::vector<TermId> singular;  // equations, each of which makes a denominator 0
};

}  // namespace sam::symbolic
