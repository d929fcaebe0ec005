// The range of an array of parts may read the parameters of the part around it. So the parts are
// found level by level, and each round evaluates its ranges in what has been written out so far.
#include "compiler/check/parts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <utility>

#include "compiler/check/elaborator.hpp"
#include "compiler/check/limits.hpp"
#include "compiler/check/part_arguments.hpp"
#include "grammar/build.hpp"
#include "grammar/limits.hpp"

namespace sam {
namespace {

// Measures a component's text, and notes what it reads.
class Survey : public syntax::Rewriter {
 public:
  Survey(syntax::Model body, std::set<std::string>& mentioned) : mentioned_(mentioned) {
    walk(body);
    for (syntax::Part& part : body.parts) {
      walk(part.binders);
      for (syntax::Argument& argument : part.arguments) Survey::visit(argument.value);
      add_texts(part);
    }
    for (const auto& formula : body.formulas) add_texts(formula);
    for (const auto& parameter : body.parameters) add_texts(parameter);
    for (const auto& component : body.components) add_texts(component);
    for (const auto& event : body.events) add_texts(event);
    for (const auto& requirement : body.requirements) add_text(requirement.description);
  }

  void visit(syntax::Expr& expr) override {
    add_text(expr.name);
    if (expr.kind == syntax::Expr::Kind::Name) mentioned_.insert(expr.name);
    if (expr.kind == syntax::Expr::Kind::Failure) failure = expr.span;
    Rewriter::visit(expr);
  }
  using Rewriter::visit;

  std::size_t size = 1;
  std::optional<Span> failure;

 private:
  void visit_span(Span& /*span*/) override { ++size; }
  void add_text(const std::string& text) { size += text.size() / sizeof(syntax::Expr); }
  template <class Statement>
  void add_texts(const Statement& statement) {
    add_text(statement.name.text);
    add_text(statement.description);
  }

  std::set<std::string>& mentioned_;
};

// Halving keeps the tree shallow.
syntax::Expr any_holds(std::span<const syntax::Failure> failures) {
  if (failures.size() == 1) return failures[0].condition;
  const std::size_t half = failures.size() / 2;
  return syntax::binary(syntax::Operator::Or, any_holds(failures.first(half)),
                        any_holds(failures.subspan(half)));
}

class PartExpander {
 public:
  PartExpander(const syntax::Model& tree, const Settings& settings)
      : tree_(tree),
        settings_(settings),
        scopes_(std::make_shared<Expansion::Scopes>(Expansion::Scopes{Scope(tree)})) {
    for (const syntax::Definition& definition : tree.definitions) define(definition);
    root_.scope = &scopes_->model;
  }

  Expansion expand() {
    add_inner_parts(root_);
    while (errors_.empty() && !waiting_.empty() && evaluate_ranges()) {
    }
    if (!errors_.empty()) throw InputError(errors_);
    return write_out(true);
  }

 private:
  // The model, or one part.
  struct Node {
    const Scope* scope = nullptr;
    const Node* parent = nullptr;
    const syntax::Part* statement = nullptr;
    Indices indices;
    std::shared_ptr<const PartOrigin> origin;
    std::vector<std::optional<std::vector<Node>>> inner;  // for each `part` statement of its body
  };

  struct Waiting {
    Node* node;
    std::size_t statement;
  };

  void define(const syntax::Definition& definition) {
    const syntax::Name& name = definition.name;
    if (!scopes_->components.try_emplace(name.text, definition, scopes_->model, errors_).second) {
      errors_.push_back({name.span, fmt::format("the component '{}' is declared twice", name.text),
                         "give one of them another name"});
    }
    const Survey survey(definition.body, scopes_->mentioned);
    sizes_[&definition] = survey.size + (definition.description.size() / sizeof(syntax::Expr));
    if (!survey.failure || definition.body.failures.empty()) return;
    warnings_.push_back(warning(*survey.failure,
                                "'failure' here is that of the whole model, not of this part",
                                "for the part's own, name its condition with 'let'"));
  }

  // The component of a statement, or none after an error.
  const Scope* component_of(const Node& node, const syntax::Part& statement) {
    const auto [known, fresh] = arguments_.try_emplace(&statement);
    const std::string& name = statement.definition.text;
    const auto found = scopes_->components.find(name);
    Diagnostics errors;
    if (found == scopes_->components.end()) {
      if (fresh) errors.push_back(unknown_component(statement.definition));
    } else if (fresh) {
      known->second = match_arguments(statement, *found->second.definition, errors);
    }
    std::string cycle = name;
    for (const Node* outer = &node; known->second && outer->parent; outer = outer->parent) {
      cycle.insert(0, outer->scope->definition->name.text + " → ");
      if (outer->scope != &found->second) continue;
      errors.push_back({statement.definition.span,
                        fmt::format("the component '{}' contains itself: {}", name, cycle),
                        "for a number of like parts, write: part p[i in 1..n] = …"});
      known->second.reset();
    }
    for (Diagnostic& error : errors) {
      error.span.within = node.origin;
      errors_.push_back(std::move(error));
    }
    return known->second ? &found->second : nullptr;
  }

  [[nodiscard]] Diagnostic unknown_component(const syntax::Name& name) const {
    std::vector<std::string> known;
    if (errors_.size() < limits::errors / 10) {
      for (const auto& [each, scope] : scopes_->components) known.push_back(each);
    }
    const std::string near = suggest(name.text, known);
    return {name.span, fmt::format("unknown component '{}'", name.text),
            near.empty() ? "declare it with 'component', or include the file that does" : near};
  }

  void add_inner_parts(Node& node) {
    const std::vector<syntax::Part>& statements = node.scope->body.parts;
    node.inner.resize(statements.size());
    for (std::size_t i = 0; i < statements.size(); ++i) {
      if (component_of(node, statements[i]) == nullptr) continue;
      if (statements[i].binders.empty()) {
        add_parts({&node, i}, {{}});
      } else {
        waiting_.push_back({&node, i});
      }
    }
  }

  void add_parts(const Waiting& place, std::vector<Indices> all) {
    Node& outer = *place.node;
    const syntax::Part& statement = outer.scope->body.parts[place.statement];
    const Scope& scope = scopes_->components.find(statement.definition.text)->second;
    Span span = statement.name.span;
    span.within = outer.origin;
    const std::string name = (outer.origin ? outer.origin->name + '.' : "") + statement.name.text;
    std::size_t depth = 1;
    for (const Node* above = &outer; above->parent != nullptr; above = above->parent) ++depth;
    if (depth > kMaxPartDepth) {
      throw LimitError(span, fmt::format("parts are nested more than {} deep", kMaxPartDepth));
    }
    // Each copy holds the component's text and the arguments, with its name in front of theirs.
    const auto [own, fresh] = statement_sizes_.try_emplace(&statement);
    if (fresh) own->second = Survey({.parts = {statement}}, scopes_->mentioned).size;
    const std::size_t each = sizes_.at(scope.definition) + own->second;
    count_ += all.size();
    size_ += all.size() * each * (1 + name.size() / sizeof(syntax::Expr));
    refuse_past_limits(0, span);

    std::vector<Node>& nodes = outer.inner[place.statement].emplace();
    nodes.reserve(all.size());
    for (Indices& indices : all) {
      auto origin =
          std::make_shared<const PartOrigin>(PartOrigin{indexed_name(name, indices), span});
      add_inner_parts(nodes.emplace_back(
          Node{&scope, &outer, &statement, std::move(indices), std::move(origin)}));
    }
  }

  void refuse_past_limits(std::size_t more, const Span& span) const {
    const char* hint = "count identical units rather than naming each";
    if (count_ + more > kMaxParts) {
      throw LimitError(span, fmt::format("the model has more than {} parts", kMaxParts), hint);
    }
    if (size_ > kMaxPartsSize || written_ > kMaxPartsSize) {
      throw LimitError(span,
                       fmt::format("written out, the parts hold more than {} names, numbers and "
                                   "signs",
                                   kMaxPartsSize),
                       hint);
    }
  }

  // One round. A range that reads a part of the same round waits for the next. False if all must.
  bool evaluate_ranges() {
    written_ += size_;
    const Expansion so_far = write_out(false);
    Diagnostics left_to_check;
    Model scratch{.time_unit = tree_.time_unit.value_or(TimeUnit::Hour)};
    const Names names(so_far.tree, left_to_check, &so_far);
    Elaborator elaborator(so_far.tree, settings_, names, scratch, left_to_check);
    bool progress = false;
    for (const Waiting& place : std::exchange(waiting_, {})) {
      syntax::Part statement{.binders = place.node->scope->body.parts[place.statement].binders};
      statement.name = place.node->scope->body.parts[place.statement].name;
      Qualifier(*place.node->scope, place.node->origin).walk(statement.binders);
      std::vector<Indices> all;
      try {
        elaborator.for_each_part(statement, [&](Indices indices) {
          all.push_back(std::move(indices));
          refuse_past_limits(all.size(), statement.name.span);
        });
      } catch (const InputError&) {
        waiting_.push_back(place);
        continue;
      } catch (const AlreadyReported&) {
        waiting_.push_back(place);
        continue;
      }
      progress = true;
      add_parts(place, std::move(all));
    }
    return progress;
  }

  Expansion write_out(bool with_events) {
    with_events_ = with_events;
    out_ = {.tree = {.source = tree_.source,
                     .title = tree_.title,
                     .time_unit = tree_.time_unit,
                     .horizon = tree_.horizon,
                     .parameters = tree_.parameters,
                     .failures = tree_.failures,
                     .measures = tree_.measures,
                     .targets = tree_.targets,
                     .included = tree_.included,
                     .warnings = tree_.warnings},
            .size = size_,
            .scopes = scopes_};
    out_.tree.warnings.insert(out_.tree.warnings.end(), warnings_.begin(), warnings_.end());
    write_body(root_, std::nullopt);
    return std::move(out_);
  }

  void write_part(const Node& node, std::optional<std::uint32_t> parent) {
    const syntax::Definition& definition = *node.scope->definition;
    const std::string& description = node.statement->description;
    out_.parts.push_back({.name = node.origin->name,
                          .description = description.empty() ? definition.description : description,
                          .definition = definition.name.text,
                          .parent = parent,
                          .span = node.origin->span});
    Qualifier inside(*node.scope, node.origin);
    Qualifier outside(*node.parent->scope, node.parent->origin);
    for (std::size_t i = 0; i < node.indices.size(); ++i) {
      outside.indices[node.statement->binders[i].name.text] = node.indices[i];
    }
    const Arguments& arguments = *arguments_.at(node.statement);
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      const syntax::Parameter& declared = definition.body.parameters[i];
      syntax::Parameter& parameter =
          out_.tree.parameters.emplace_back(syntax::Parameter{declared.name});
      parameter.value = arguments[i] != nullptr ? *arguments[i] : declared.value;
      inside.defaulted = declared.name.text;
      (arguments[i] != nullptr ? outside : inside).walk(parameter.value);
      inside.qualify(parameter.name);
      parameter.name.span.within = node.origin;
    }
    inside.defaulted = {};
    if (const auto& failures = definition.body.failures; !failures.empty()) {
      const syntax::Name name{node.origin->name + ".failure", failures[0].condition.span};
      inside.walk(out_.tree.formulas.emplace_back(syntax::Formula{name, {}, any_holds(failures)}));
    }
    write_body(node, out_.parts.size() - 1);
  }

  void write_body(const Node& node, std::optional<std::uint32_t> part) {
    const syntax::Model& body = node.scope->body;
    syntax::Model& tree = out_.tree;
    Qualifier qualifier(*node.scope, node.origin);
    const std::string prefix = node.origin ? node.origin->name + '.' : "";
    const auto copy = [&](const auto& statement, auto& list) -> auto& {
      qualifier.walk(list.emplace_back(statement));
      list.back().name.text.insert(0, prefix);
      return list.back();
    };
    for (const syntax::Formula& formula : body.formulas) copy(formula, tree.formulas);
    for (const syntax::Requirement& requirement : body.requirements) {
      qualifier.visit(tree.requirements.emplace_back(requirement).condition);
    }
    syntax::Place done;
    const auto copy_up_to = [&](const syntax::Place& place) {
      for (; done.components < place.components; ++done.components) {
        syntax::Component& component = copy(body.components[done.components], tree.components);
        for (syntax::Name& value : component.domain.values) qualifier.qualify(value);
      }
      for (; with_events_ && done.events < place.events; ++done.events) {
        copy(body.events[done.events], tree.events);
      }
    };
    for (std::size_t i = 0; i < body.parts.size(); ++i) {
      const syntax::Part& statement = body.parts[i];
      copy_up_to(statement.place);
      tree.parts.push_back({{prefix + statement.name.text, statement.name.span},
                            statement.binders,
                            statement.definition});
      tree.parts.back().name.span.within = node.origin;
      qualifier.walk(tree.parts.back().binders);
      auto& indices = out_.indices.emplace_back();
      if (!node.inner[i]) continue;
      indices.emplace();
      for (const Node& inner : *node.inner[i]) indices->push_back(inner.indices);
      for (const Node& inner : *node.inner[i]) write_part(inner, part);
    }
    copy_up_to(body.end());
  }

  const syntax::Model& tree_;
  const Settings& settings_;
  std::shared_ptr<Expansion::Scopes> scopes_;
  Diagnostics errors_;
  Diagnostics warnings_;
  std::map<const syntax::Definition*, std::size_t> sizes_;
  std::map<const syntax::Part*, std::size_t> statement_sizes_;
  std::map<const syntax::Part*, std::optional<Arguments>> arguments_;  // none after an error
  Node root_;
  std::vector<Waiting> waiting_;
  std::size_t count_ = 0;
  std::size_t size_ = 0;
  std::size_t written_ = 0;  // in all rounds so far
  Expansion out_;
  bool with_events_ = false;
};

}  // namespace

std::string indexed_name(const std::string& name, const Indices& indices) {
  std::string text = name;
  for (const std::int64_t& index : indices) {
    (text += &index == indices.data() ? '[' : ',') += std::to_string(index);
  }
  return indices.empty() ? text : text + ']';
}

Expansion expand_parts(const syntax::Model& tree, const Settings& settings) {
  return PartExpander(tree, settings).expand();
}

syntax::Model written_out(const syntax::Model& tree, const Settings& settings) {
  return tree.parts.empty() ? tree : expand_parts(tree, settings).tree;
}

}  // namespace sam
