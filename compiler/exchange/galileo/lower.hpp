// A dynamic fault tree as statements, with the meaning of Volk, Junges and Katoen, "Fast dynamic
// fault tree analysis by model checking techniques", IEEE Trans. Ind. Inf. 14(1), 2018.
//
// A gate that must remember something has one state variable, and an immediate rule that keeps it
// up to date. After a failure the priorities run the gates from the bottom up, then activate the
// spares, and only then let the next `prob` event or dependent fail. No rule reads more than it
// must, so the tree splits into the pieces that its dynamic elements tie together.
#pragma once

#include "compiler/exchange/galileo/dynamic_tree.hpp"

namespace sam::exchange::galileo {

// As exchange::lower. Throws InputError for a Weibull or lognormal life that would have to stand
// still, and LimitError if the statements grow too large.
syntax::Model lower_dynamic(DynamicTree tree, syntax::Model model);

}  // namespace sam::exchange::galileo
