// A fault tree as statements. A basic event becomes a condition in the state vector, with an event
// of the same name; a gate a `let`; a house event a parameter; and the top the failure criterion.
#pragma once

#include "grammar/fault_tree.hpp"

namespace sam::exchange {

// The tree is valid and has its top. `model` holds what else the reader has found: the source,
// parameters, measures and warnings, and the `state` or `let` and the rules of each dynamic gate
// and of each basic event whose law is Dynamic.
//
// What is drawn at time 0 is drawn in file order, by immediate rules whose priorities are above 0.
// Throws InputError for a number that its law does not allow; an argument that is no plain number
// gets a `require`.
syntax::Model lower(syntax::FaultTree tree, syntax::Model model);

// Over the names of its inputs. The formula is not dynamic.
syntax::Expr condition_of(const syntax::FaultTree::Formula& formula);

}  // namespace sam::exchange
