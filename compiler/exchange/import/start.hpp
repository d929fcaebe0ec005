// A start that is given as a condition, where the condition leaves just one state.
#pragma once

#include <set>
#include <string>

#include "compiler/exchange/import/algebra.hpp"
#include "compiler/exchange/import/budget.hpp"

namespace sam::exchange {

// Gives a value to each component in `open`. A conjunct `x = constant`, `b` or `not b` does so at
// once; the other components get folds that search their ranges, with a requirement that there is
// one solution. Throws InputError, with the name of the construct, if a component is left open.
void settle_start(const Expr& condition, const std::string& construct, std::set<std::string> open,
                  syntax::Model& model, Budget& budget);

// Holds where every component has the value that it starts with.
Expr at_start(const syntax::Model& model, const Span& span);

}  // namespace sam::exchange
