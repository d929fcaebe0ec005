// A walk over statements that may change them, and knows which names are bound locally.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/syntax.hpp"

namespace sam::syntax {

class Rewriter {
 public:
  Rewriter() = default;
  Rewriter(const Rewriter&) = delete;
  Rewriter& operator=(const Rewriter&) = delete;
  virtual ~Rewriter() = default;

  void walk(Model& model);  // all but its parts and their definitions
  void walk(Parameter& parameter);
  void walk(Formula& formula);
  void walk(Component& component);
  void walk(Event& event);
  void walk(std::vector<Binder>& binders);
  void walk(std::optional<Expr>& expr);

  // These two visit what the node holds. An override calls them to go on down.
  virtual void visit(Expr& expr);
  virtual void visit(Update& update);

 protected:
  // Gets every span that the walk passes.
  virtual void visit_span(Span& /*span*/) {}

  [[nodiscard]] bool is_local(std::string_view name) const;

 private:
  void walk(Range& range);
  void walk(Rule& rule);
  void walk(Outcome& outcome);
  void bind(Binder& binder);

  std::vector<std::string> locals_;
};

}  // namespace sam::syntax
