// A list of values such as (N OF 0, 1, , TRUE), shared out among variables and arrays.
#pragma once

#include <optional>
#include <vector>

#include "compiler/exchange/assist/translator.hpp"

namespace sam::exchange::assist {

struct Vector {
  // For each state variable, its value or a list of them; none where its place is empty.
  std::vector<std::optional<Expr>> values;
  // That the lengths agree, where only the constants' values can tell.
  std::optional<syntax::Requirement> length;
};

// Throws InputError if the list is plainly too long or too short.
Vector state_vector(Translator& translator, const Node& list, bool may_leave_places);

struct ConstantArray {
  Expr values;
  Expr size;
};

ConstantArray constant_array(Translator& translator, const Node& list);

}  // namespace sam::exchange::assist
