// A model with parts as one without, for the formats that have none.
#pragma once

#include "compiler/check/check.hpp"

namespace sam {

// Its names are those of the checked model, such as "pump[2].up", and no dotted expression is
// left in it or in the settings. The tree has passed `check` with these settings.
syntax::Model without_parts(const syntax::Model& tree, Settings& settings);

}  // namespace sam
