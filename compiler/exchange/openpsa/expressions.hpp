// Open-PSA's stochastic layer: parameters, expressions, and the law of a basic event.
#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "compiler/exchange/import/budget.hpp"
#include "compiler/exchange/openpsa/definitions.hpp"
#include "grammar/fault_tree.hpp"

namespace sam::exchange::openpsa {

// Throws InputError for a wrong expression, and LimitError for one that grows too large.
class Expressions {
 public:
  // Adds the parameters to the model. One that reads the mission time is written out where it is
  // used instead.
  Expressions(const Definitions& definitions, syntax::Model& model);

  // The mission time becomes t.
  syntax::Expr number(const Element& element, const std::string& container);

  // Gives the event the law that has this probability at each time.
  void set_law(syntax::FaultTree::BasicEvent& event, Element element, std::string container);

 private:
  syntax::Expr value(const Element& element, const std::string& container);
  syntax::Expr condition(const Element& element, const std::string& container);
  syntax::Expr leaf(const Element& element, const std::string& container);
  syntax::Expr choice(const Element& element, const std::string& container);
  syntax::Expr histogram_mean(const Element& element, const std::string& container);
  std::optional<syntax::Expr> chain(const Element& element, const std::string& container);
  syntax::Expr function(const Element& element, const std::string& container);
  // A .sam expression, with the arguments in place of a, b, c, …
  syntax::Expr fill(std::string_view formula, const std::vector<syntax::Expr>& arguments,
                    const Span& span);
  void check_unit(const Element& element);
  void note_deviate(const Element& element);

  const Definitions& definitions_;
  syntax::Model& model_;
  std::unordered_map<const Definition*, syntax::Expr> functions_of_time_;
  std::unordered_map<std::string_view, syntax::Expr> parsed_;
  Budget budget_;
  bool has_deviates_ = false;
  bool has_angles_ = false;
};

}  // namespace sam::exchange::openpsa
