// Warnings of numbers in a request that lack the unit which was probably meant.
#pragma once

#include <string>
#include <vector>

#include "grammar/diagnostic.hpp"
#include "grammar/syntax.hpp"

namespace sam::api {

// A setting's text, cut so that the hint can put units into it.
struct Piece {
  std::string text;
  bool is_value = false;
};

// `option` is "set", "vary", or with no `parameter` "time". Values that cannot be read are left to
// their own errors.
Diagnostics unit_warnings(const syntax::Model& tree, const std::string& option,
                          const std::string& parameter, const std::vector<Piece>& pieces);

// The same for TIMES, VALUES or LOW..HIGH.
Diagnostics list_unit_warnings(const syntax::Model& tree, const std::string& option,
                               const std::string& parameter, const std::string& text);

// Of each `a..b` among a sweep's VALUES that is written in another unit than it steps by.
Diagnostics step_warnings(const syntax::Model& tree, const std::string& parameter,
                          const std::string& text);

}  // namespace sam::api
