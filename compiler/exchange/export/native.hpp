// Any syntax tree as one that .sam and a rule table can hold.
#pragma once

#include "compiler/check/check.hpp"

namespace sam::exchange {

// Removes, each with a warning, the measures that are unsupported or that read a constant without
// a value. Those that the settings ask for stay, for `check` to refuse.
void drop_unsolvable_measures(syntax::Model& tree, const Settings& settings, Diagnostics& warnings);

// The settings become part of the tree, and every name becomes a valid and distinct one. The tree
// has passed `check` with these settings. `backquotes` is as for rename_for_sam.
syntax::Model make_native(syntax::Model tree, Settings settings, bool backquotes);

}  // namespace sam::exchange
