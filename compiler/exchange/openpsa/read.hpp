// The fault trees of an Open-PSA model (Model Exchange Format 2.0, Epstein and Rauzy).
#pragma once

#include <string>
#include <vector>

#include "grammar/syntax.hpp"

namespace sam {

// The files form one model. `gate` is its top, or empty. Throws InputError, LimitError, and
// UsageError for an unknown `gate`.
syntax::Model read_open_psa(const std::vector<SourcePtr>& sources, const std::string& gate);

}  // namespace sam
