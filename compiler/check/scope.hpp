// The names that a component declares, and how a part's copy of its text gets names of its own.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/rewriter.hpp"

namespace sam {

struct Declaration {
  enum class Kind { Parameter, Formula, Component, Symbol, Part, Measure };

  Kind kind;
  std::uint32_t index;  // in the tree's list of that kind, or in Names::symbols or measures
  Span span;
};

// As in "a parameter".
const char* kind_name(Declaration::Kind kind);

// The declarations of a model or of a component's body, which it keeps views of.
class Scope {
 public:
  explicit Scope(const syntax::Model& model);
  // Adds an error for each name that is declared twice.
  Scope(const syntax::Definition& definition, const Scope& model, Diagnostics& errors);

  [[nodiscard]] const Declaration* find(std::string_view name) const;
  [[nodiscard]] bool has_event(std::string_view name) const { return events_.contains(name); }
  // Whether a name is a formula with arguments.
  [[nodiscard]] bool has_function(std::string_view name) const;
  [[nodiscard]] std::vector<std::string> names(bool of_events) const;

  // What one of these names is called in the whole model. Enumerations share their values, unless
  // the model uses that name for something else.
  [[nodiscard]] std::string qualified(const std::string& part, const std::string& name) const;

  const syntax::Model& body;
  const syntax::Definition* definition = nullptr;
  const Scope* model = nullptr;

 private:
  void declare_all(Diagnostics& errors);

  std::map<std::string_view, Declaration> values_;
  std::set<std::string_view> events_;
};

// Gives a copy of a component's text the names of one part, and marks its spans with that part.
// For the model's own text there is no part, and only the indices are replaced.
class Qualifier : public syntax::Rewriter {
 public:
  Qualifier(const Scope& scope, std::shared_ptr<const PartOrigin> part)
      : scope_(scope), part_(std::move(part)) {}

  void visit(syntax::Expr& expr) override;
  void visit(syntax::Update& update) override;
  void qualify(syntax::Name& declared) const;

  std::map<std::string_view, std::int64_t> indices;  // of a `part` statement, for its arguments
  std::string_view defaulted;  // in `Tr = Tr` the default reads the model's Tr

 private:
  void visit_span(Span& span) override { span.within = part_; }
  void visit_call(syntax::Expr& call);

  const Scope& scope_;
  std::shared_ptr<const PartOrigin> part_;
};

}  // namespace sam
