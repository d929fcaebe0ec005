// A basic event whose probability is any expression over the parameters and t.
#pragma once

#include "grammar/fault_tree.hpp"

namespace sam::exchange {

bool reads_time(const syntax::Expr& expr);

// Whether it has a derivative in t, and jumps only where t itself is compared with a constant.
bool is_piecewise_smooth(const syntax::Expr& expr);

// Gives the event the law FunctionOfTime. Throws LimitError unless the probability is piecewise
// smooth and of a modest size.
void set_function_of_time(syntax::FaultTree::BasicEvent& event, syntax::Expr probability);

}  // namespace sam::exchange
