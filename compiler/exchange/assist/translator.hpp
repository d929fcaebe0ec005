// ASSIST's names and expressions, as those of the syntax tree.
#pragma once

#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "compiler/exchange/import/algebra.hpp"
#include "compiler/exchange/import/budget.hpp"
#include "compiler/exchange/import/parse_tree.hpp"

namespace sam::exchange::assist {

class Translator {
 public:
  // A name keeps the spelling of its declaration, in capitals if .sam has a use for it.
  syntax::Name declare(syntax::Name name, bool function = false);
  syntax::Name declare(const Node& name, bool function = false) {
    return declare(syntax::Name{name.span.text(), name.span}, function);
  }
  // A name for something that the file does not have.
  syntax::Name invent(const std::string& wanted, const Span& span);
  // A loop's variable or a function's argument, until unbind().
  syntax::Name bind(const Node& name);
  void unbind() { locals_.pop_back(); }
  [[nodiscard]] const std::string* spelling(std::string_view name) const;

  Expr expression(const Node& node);
  // In a rate, a name that was never declared is left for SURE to define: it becomes an input.
  Expr open_expression(const Node& node);

  syntax::Model model;
  Budget budget;
  std::map<std::string, Expr> sizes;  // of the arrays, by their spellings

 private:
  Expr name(const Node& node);
  Expr chain(const Node& node);
  Expr call(const Node& node);
  Expr argument(const Node& node);
  Expr defined_call(const std::string& function, std::vector<Expr> arguments, const Span& span);

  std::map<std::string, std::string> spellings_;  // by the name in small letters
  std::vector<std::pair<std::string, std::string>> locals_;
  std::set<std::string> taken_;  // in small letters
  std::set<std::string> defined_;
  bool open_ = false;
};

}  // namespace sam::exchange::assist
