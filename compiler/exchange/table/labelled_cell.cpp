#include "compiler/exchange/table/labelled_cell.hpp"

#include <cstdint>
#include <string>

#include "grammar/text.hpp"
#include "grammar/written_unit.hpp"

namespace sam::table {
namespace {

bool is_plainly_condition(const syntax::Expr& expr) {
  const bool operation =
      expr.kind == syntax::Expr::Kind::Binary || expr.kind == syntax::Expr::Kind::Unary;
  return (operation && expr.op <= syntax::Operator::GreaterEqual) || expr.name == "any" ||
         expr.name == "all";
}

bool suits_label(Heading heading, const csv::Cell& value, const CellReader& reader) {
  if (heading == Heading::TimeUnit) return find_unit_by_any_name(value.text).has_value();
  if (heading != Heading::Failure && heading != Heading::Requirement && heading != Heading::Horizon)
    return false;
  const auto expr = reader.try_read(value, parsing::read_expression);
  if (!expr) return false;
  return heading == Heading::Horizon ? expr->kind == syntax::Expr::Kind::Number
                                     : is_plainly_condition(*expr);
}

}  // namespace

std::optional<LabelledCell> split_label(const csv::Cell& cell, const CellReader& reader) {
  const std::string text = cell.span.text();
  for (const std::string_view sign : {":", "—", "–", " - ", "="}) {
    const std::size_t at = text.find(sign);
    if (at == std::string::npos) continue;
    // Criteria may be numbered.
    std::string_view written = std::string_view(text).substr(0, at);
    written = written.substr(0, written.find_last_not_of("0123456789 ") + 1);
    const Label label = read_label(written);
    if (!label.remark.empty()) continue;

    std::string_view rest = trim(std::string_view(text).substr(at + sign.size()));
    if (rest.ends_with('.')) rest.remove_suffix(1);
    if (rest.empty()) continue;
    const auto piece = [&](std::string_view part) {
      const auto begin = static_cast<std::uint32_t>(cell.span.begin + (part.data() - text.data()));
      const auto end = static_cast<std::uint32_t>(begin + part.size());
      return csv::Cell{std::string(part), {cell.span.source, begin, end}};
    };
    const csv::Cell value = piece(rest);
    if (suits_label(label.heading, value, reader)) return {{label.heading, piece(written), value}};
  }
  return std::nullopt;
}

}  // namespace sam::table
