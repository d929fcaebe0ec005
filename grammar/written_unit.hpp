// A unit as people write it in a table's heading or in a column of units.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "grammar/syntax.hpp"

namespace sam {

// Also knows "hours", "yr", "год" and the like, in any letter case.
std::optional<TimeUnit> find_unit_by_any_name(std::string_view word);

struct WrittenUnit {
  enum class Kind {
    None,     // says that there is none: "-", "pcs"
    Time,     // "h", "1/h", "per million hours", "FIT": see suffix, unit and exponent
    Percent,  // "%"
    Unclear,  // speaks of time or of a scale, in a way that is not understood
    Other,    // any other text
  };

  Kind kind = Kind::Other;
  syntax::Suffix suffix = syntax::Suffix::None;
  TimeUnit unit = TimeUnit::Hour;
  int exponent = 0;      // of the power of ten that multiplies the number
  std::string spelling;  // of a time or a rate without a power of ten, as it was written
};

WrittenUnit read_written_unit(std::string_view text);

// Gives a plain number a unit of time or a percentage. Its `name` keeps the unit's spelling.
void apply_unit(const WrittenUnit& written, syntax::Expr& number);

}  // namespace sam
