// The laws of basic events, as state variables and rules.
#pragma once

#include <string>

#include "grammar/fault_tree.hpp"

namespace sam::exchange {

enum class Allowed { Probability, NotNegative, Positive };

// Throws InputError for a plain number that is not allowed, and adds a `require` for any other
// value. `subject` is such as "the failure rate of 'pump'".
void require_value(const syntax::Expr& value, const std::string& subject, Allowed allowed,
                   syntax::Model& model);

// Adds them for all but the dynamic ones. Any other variable that a law needs gets a free name.
void add_basic_events(const syntax::FaultTree& tree, syntax::Model& model);

}  // namespace sam::exchange
