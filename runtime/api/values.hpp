// The small languages of the settings. Mistakes in them throw UsageError.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/check/check.hpp"
#include "grammar/syntax.hpp"
#include "runtime/api/request.hpp"

namespace sam::api {

// The most that one TIMES or VALUES may hold. More throws LimitError.
inline constexpr std::size_t kMaxValues = 1'000'000;

struct Input {
  const syntax::Model& tree;
  Settings settings;
};

struct NamedText {
  std::string name;
  std::optional<std::string> text;  // none without an '='
};

// NAME=TEXT or NAME, each without the spaces around it.
NamedText split_named(std::string_view argument);

// PRISM's users write several at once, as in N=2,T=100.
std::vector<std::string> split_assignments(const std::string& argument);

// Splits where the separator stands outside all brackets.
std::vector<std::string> split_outside_brackets(std::string_view text, std::string_view separator);

// `option` names the text in messages, as in "⟦vary⟧".
syntax::Expr parse_option_expression(const std::string& option, const std::string& text);

// An expression over the parameters, units included.
double parse_value(const Input& input, const std::string& option, const std::string& text);

// LOW..HIGH
std::pair<double, double> parse_interval(const Input& input, const std::string& option,
                                         const std::string& text);

struct Values {
  std::vector<double> values;
  bool logarithmic = false;  // written with :log, so best drawn that way
};

// VALUES: `a,b,c`, `a..b`, `a..b:COUNT` or `a..b:COUNT:log`; ranges may stand in a list.
Values parse_values(const Input& input, const std::string& option, const std::string& text);

// TIMES: the same, but a range needs its COUNT, and each time is finite and at least 0.
Values parse_times(const Input& input, const std::string& text);

// Names, some of which may be parted by commas.
std::vector<std::string> names_in(const std::vector<std::string>& lists);

struct Varied {
  std::string name;
  std::string text;
  bool whole = false;

  // For messages.
  [[nodiscard]] std::string option() const { return "⟦vary⟧ " + name; }
};

// The request's `vary` and `whole`. `example` is a value that the command takes.
std::vector<Varied> parse_varied(const Request& request, std::string_view example);

// An expression has one value for all points, so it must not read a parameter that is varied.
void refuse_varied(const std::string& option, const std::string& text,
                   const std::vector<std::string>& names);
// The same for the request's times and, with `ranges`, for the values of the other parameters.
void refuse_varied(const Request& request, const std::vector<std::string>& names, bool ranges);

// A setting's text, cut so that the hint can put units into it.
struct Piece {
  std::string text;
  bool is_value = false;
};

// Of numbers that lack the unit which was probably meant. `option` is "set", "vary", or with no
// `parameter` "time". Values that cannot be read are left to their own errors.
Diagnostics unit_warnings(const syntax::Model& tree, const std::string& option,
                          const std::string& parameter, const std::vector<Piece>& pieces);

// The same for TIMES, VALUES or LOW..HIGH.
Diagnostics list_unit_warnings(const syntax::Model& tree, const std::string& option,
                               const std::string& parameter, const std::string& text);

// The values and the ends of ranges in such a text, as far as they can be read.
std::vector<syntax::Expr> listed_expressions(const std::string& text);

// Of each `a..b` among a sweep's VALUES that is written in another unit than it steps by.
Diagnostics step_warnings(const syntax::Model& tree, const std::string& parameter,
                          const std::string& text);

}  // namespace sam::api
