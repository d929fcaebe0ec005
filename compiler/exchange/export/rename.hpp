// The names of an imported model, as .sam allows them.
#pragma once

#include <functional>

#include "grammar/syntax.hpp"

namespace sam::exchange {

// Visits a node before those under it, the ranges of its binders included.
void each_node(syntax::Expr& expr, const std::function<void(syntax::Expr&)>& visit);

// Where two things have one name, it stays with a parameter first, then with a measure, since
// command lines and results go by those. A parameter that stands for the time becomes t.
// With `backquotes`, names that were written in them stay as they are, and so do a fault tree's.
void rename_for_sam(syntax::Model& tree, bool backquotes);

}  // namespace sam::exchange
