#include "compiler/check/check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <iterator>
#include <set>
#include <tuple>

#include "compiler/check/dependencies.hpp"
#include "compiler/check/instants.hpp"
#include "compiler/check/statements.hpp"
#include "grammar/limits.hpp"
#include "grammar/names.hpp"

namespace sam {
namespace {

// In a PRISM or JANI model, t may be a constant of the file.
void rename_time(syntax::Expr& expr) {
  if (expr.kind == syntax::Expr::Kind::Time) {
    expr.kind = syntax::Expr::Kind::Name;
    expr.name = "t";
  }
  for (syntax::Expr& operand : expr.operands) rename_time(operand);
  for (syntax::Binder& binder : expr.binders) {
    rename_time(binder.range.low);
    rename_time(binder.range.high);
  }
}

void sort_by_place(Diagnostics& diagnostics) {
  std::ranges::stable_sort(diagnostics, {}, [](const Diagnostic& diagnostic) {
    const Span& span = diagnostic.span;
    return std::tuple(span.source ? std::string_view(span.source->name) : "", span.begin);
  });
}

std::optional<Expansion> expansion_of(const syntax::Model& tree, const Settings& settings) {
  if (!tree.includes.empty()) {
    throw InputError(tree.includes[0].span, "other files cannot be read from here");
  }
  if (tree.parts.empty() && tree.definitions.empty()) return std::nullopt;
  return expand_parts(tree, settings);
}

bool has_unknown_range(const Expansion& expansion) {
  return std::ranges::any_of(expansion.indices, [](const auto& indices) { return !indices; });
}

// Every part repeats what is said of its component's text. The first says enough.
void drop_repeats(Diagnostics& diagnostics) {
  std::set<std::tuple<const Source*, std::uint32_t, std::string>> seen;
  Diagnostics kept;
  for (Diagnostic& each : diagnostics) {
    const Span& span = each.span;
    if (seen.emplace(span.source.get(), span.begin, span.within ? "" : each.message).second) {
      kept.push_back(std::move(each));
    }
  }
  diagnostics = std::move(kept);
}

class Checker {
 public:
  Checker(const syntax::Model& tree, Settings settings)
      : settings_(std::move(settings)),
        expansion_(expansion_of(tree, settings_)),
        tree_(expansion_ ? expansion_->tree : tree),
        names_(tree_, errors_, expansion_ ? &*expansion_ : nullptr) {
    model_.title = tree.title.empty() && tree.source ? tree.source->name : tree.title;
    model_.time_unit = tree.time_unit.value_or(TimeUnit::Hour);
    model_.symbols = names_.symbols;
    model_.warnings = tree_.warnings;
    names_.resolve_model(errors_);
    for (Settings::Override& setting : settings_.overrides) resolve_override(setting);
  }

  Model check_model(Conjuncts* conjuncts = nullptr) {
    const std::vector<std::uint32_t> selected = select_measures();
    Elaborator elaborator(tree_, settings_, names_, model_, errors_);
    gather_errors([&] {
      declare_parameters(elaborator);
      check_part_ranges(elaborator, errors_);
      declare_components(elaborator);
      check_horizon(elaborator);
      for (const auto& requirement : tree_.requirements) {
        elaborator.attempt([&] { check_requirement(elaborator, requirement); });
      }
      unroll_events(elaborator, conjuncts);
      check_failures(elaborator);
      list_parts(elaborator);
      check_measures(elaborator, selected);
    });
    throw_errors();
    if (tree_.fault_tree) require_instants(*tree_.fault_tree, model_);
    mark_parameters(elaborator);
    warn_of_unused_parameters();
    sort_by_place(model_.warnings);
    return std::move(model_);
  }

  std::vector<double> evaluate(std::vector<syntax::Expr> expressions) {
    for (syntax::Expr& expr : expressions) resolve_setting(expr);
    Elaborator elaborator(tree_, settings_, names_, model_, errors_);
    gather_errors([&] {
      declare_parameters(elaborator);
      check_part_ranges(elaborator, errors_);
    });
    throw_errors();
    std::vector<double> values;
    gather_errors([&] {
      for (const syntax::Expr& expr : expressions) {
        elaborator.attempt([&] {
          values.push_back(elaborator.constant(elaborator.number(expr), expr.span, "this value"));
        });
      }
    });
    if (!errors_.empty()) throw UsageError(errors_);
    return values;
  }

 private:
  static void gather_errors(const std::function<void()>& work) {
    try {
      work();
    } catch (const TooManyErrors&) {
      return;
    }
  }

  void throw_errors() {
    if (errors_.empty()) return;
    sort_by_place(errors_);
    drop_repeats(errors_);
    throw InputError(errors_);
  }

  void resolve_setting(syntax::Expr& expr) {
    if (tree_.foreign_names && !tree_.fault_tree && names_.find("t") != nullptr) rename_time(expr);
    Diagnostics unknown;
    names_.resolve(expr, unknown);
    if (!unknown.empty()) throw UsageError(unknown);
  }

  void resolve_override(Settings::Override& setting) {
    setting.name = plain_name(setting.name);
    const std::string name = without_index(setting.name);
    const Declaration* declaration = names_.find(name);
    // The part may be missing for an error in its range, which is the one to show.
    if (declaration == nullptr && expansion_ && has_unknown_range(*expansion_)) return;
    if (declaration == nullptr || declaration->kind != Declaration::Kind::Parameter) {
      std::vector<std::string> known;
      known.reserve(tree_.parameters.size());
      for (const auto& parameter : tree_.parameters) known.push_back(parameter.name.text);
      throw unknown_choice("parameter", name, known);
    }
    resolve_setting(setting.value);
  }

  static UsageError unknown_choice(const std::string& what, const std::string& name,
                                   const std::vector<std::string>& known) {
    constexpr std::size_t kListed = 20;
    std::string list;
    for (std::size_t i = 0; i < std::min(known.size(), kListed); ++i) {
      list += (i == 0 ? "" : ", ") + known[i];
    }
    Diagnostic error{{}, fmt::format("the model has no {} '{}'", what, name), suggest(name, known)};
    if (!known.empty()) {
      error.notes.push_back(
          fmt::format("its {}s: {}{}", what, list, known.size() > kListed ? ", …" : ""));
    }
    return UsageError(error);
  }

  std::uint32_t add_measure(std::string name, syntax::Expr value) {
    const Span span = value.span;
    added_.push_back({{std::move(name), span}, std::move(value)});
    return names_.add_measure(added_.back());
  }

  void add_default_measure(std::string name, const std::string& other_name, syntax::Expr call) {
    if (names_.find(name) != nullptr) name = other_name;
    for (int i = 2; names_.find(name) != nullptr; ++i) name = fmt::format("{}_{}", other_name, i);
    add_measure(name, std::move(call));
  }

  std::vector<std::uint32_t> select_measures() {
    using enum syntax::Expr::Kind;
    if (tree_.measures.empty() && !tree_.failures.empty() &&
        (settings_.default_measures || !settings_.measures.empty())) {
      add_default_measure("R", "Reliability",
                          {.kind = Call, .name = "reliability", .operands = {{.kind = Time}}});
      add_default_measure("MTTF", "MeanTimeToFailure", {.kind = Call, .name = "mttf"});
    }
    std::vector<std::uint32_t> selected;
    for (Settings::Request& request : settings_.measures) {
      if (request.value) resolve_setting(*request.value);
      const auto own = names_.find_measure(request.name);
      if (!request.value && !own) {
        std::vector<std::string> known;
        known.reserve(names_.measures.size());
        for (const auto* measure : names_.measures) known.push_back(measure->name.text);
        throw unknown_choice("measure", request.name, known);
      }
      const auto same_name = [&](auto i) { return names_.measures[i]->name.text == request.name; };
      if (std::ranges::any_of(selected, same_name)) {
        throw UsageError(fmt::format("the measure '{}' is asked for twice", request.name),
                         "give each result a name of its own");
      }
      selected.push_back(request.value ? add_measure(request.name, *request.value) : *own);
    }
    if (!selected.empty()) return selected;
    for (std::uint32_t i = 0; i < names_.measures.size(); ++i) selected.push_back(i);
    nothing_to_solve_ =
        selected.empty() && settings_.default_measures && errors_.empty() && tree_.targets.empty();
    return selected;
  }

  void declare_parameters(Elaborator& elaborator) {
    for (std::uint32_t i = 0; i < tree_.parameters.size(); ++i) {
      elaborator.attempt_if_defined([&] { elaborator.parameter(i); });
    }
    for (const Settings::Override& setting : settings_.overrides) {
      if (!errors_.empty() || !setting.name.ends_with(']')) continue;
      const std::string row = setting.name.substr(0, setting.name.size() - 1) + ",";
      std::vector<std::string> known;
      known.reserve(model_.parameters.size());
      for (const Parameter& parameter : model_.parameters) known.push_back(parameter.name);
      const auto is_set = [&](const auto& name) {
        return name == setting.name || name.starts_with(row);
      };
      if (std::ranges::none_of(known, is_set))
        throw unknown_choice("parameter", setting.name, known);
    }
  }

  void check_horizon(Elaborator& elaborator) {
    if (!tree_.horizon) return;
    elaborator.attempt([&] {
      const Span& span = tree_.horizon->span;
      const Operand horizon = elaborator.number(*tree_.horizon);
      elaborator.expect_time(horizon, span);
      model_.horizon = elaborator.constant(horizon, span, "the horizon");
      if (*model_.horizon <= 0 || std::isinf(*model_.horizon)) {
        throw InputError(span, fmt::format("the horizon is {}", *model_.horizon),
                         "it must be finite and above 0");
      }
    });
  }

  void check_requirement(Elaborator& elaborator, const syntax::Requirement& requirement) {
    Terms& terms = model_.terms;
    const Span& span = requirement.condition.span;
    const Operand condition = elaborator.condition(requirement.condition);
    Elaborator::allow(condition, kReadsState, span, "a requirement");
    std::string values;
    for (const std::uint32_t index : terms.leaves({&condition.term, 1}, Op::Parameter)) {
      const Parameter& parameter = model_.parameters[index];
      values += fmt::format("{}{} = {}", values.empty() ? "here " : ", ", parameter.name,
                            model_.show(parameter.value, parameter.type));
    }
    const std::string& reason = requirement.description;
    const std::string message =
        "a requirement does not hold" + (reason.empty() ? "" : ": " + reason);
    if ((condition.uses & kReadsState) != 0) {
      model_.requirements.push_back(terms.checked(terms.condition(true), condition.term,
                                                  condition.term, {span, message, values}));
    } else if (terms.evaluate(condition.term, {}) == 0) {
      throw InputError(span, message, values);
    }
  }

  void check_failures(Elaborator& elaborator) {
    Terms& terms = model_.terms;
    std::vector<std::vector<TermId>> conditions(names_.modes.size());
    std::vector<TermId> all;
    for (const syntax::Failure& failure : tree_.failures) {
      const Span& span = failure.condition.span;
      const ModeId mode = *names_.find_mode(failure.mode ? failure.mode->text : "");
      if (mode == model_.modes.size()) {
        model_.modes.push_back({names_.modes[mode], failure.description, 0, span});
      }
      elaborator.attempt([&] {
        const Operand condition = elaborator.condition(failure.condition);
        Elaborator::allow(condition, kReadsState, span, "a failure criterion");
        conditions[mode].push_back(condition.term);
        all.push_back(condition.term);
      });
    }
    for (ModeId mode = 0; mode < conditions.size(); ++mode) {
      model_.modes[mode].condition = terms.make(Op::Or, conditions[mode]);
    }
    model_.failure = terms.make(Op::Or, all);
  }

  void check_measures(Elaborator& elaborator, const std::vector<std::uint32_t>& selected) {
    for (const std::uint32_t index : selected) {
      const syntax::Measure& declared = *names_.measures[index];
      Measure measure{.name = declared.name.text,
                      .description = declared.description,
                      .unsupported = declared.unsupported,
                      .span = declared.name.span};
      if (declared.unsupported.empty()) {
        elaborator.attempt([&] {
          const Operand value = elaborator.measure(index);
          measure.value = value.term;
          measure.curve = (value.uses & kReadsTime) != 0;
          measure.dimension = value.dimension;
        });
      }
      if (declared.unit) show_in_unit(elaborator, *declared.unit, measure);
      model_.measures.push_back(std::move(measure));
    }
    if (settings_.targets)
      std::ranges::move(check_targets(elaborator), std::back_inserter(model_.measures));
    // The rest is checked for errors, and asks for nothing.
    const std::size_t needed = model_.queries.size();
    if (!settings_.targets) check_targets(elaborator);
    for (std::uint32_t i = 0; i < tree_.formulas.size(); ++i) {
      elaborator.attempt_if_defined([&] {
        const Operand value = elaborator.formula(i);
        if (value.shape != Operand::Shape::Scalar || (value.uses & kReadsQueries) != 0) return;
        model_.formulas.push_back({tree_.formulas[i].name.text, value.term});
      });
    }
    for (std::uint32_t i = 0; i < tree_.measures.size() && !tree_.foreign_names; ++i) {
      elaborator.attempt_if_defined([&] { elaborator.measure(i); });
    }
    model_.queries.resize(needed);
    if (nothing_to_solve_ && errors_.empty()) {
      throw InputError(
          Span{tree_.source},
          "the model has no failure criterion and no measure, so there is nothing to compute",
          "add one, as in: failure up = 0; or ask with ⟦measure=NAME=EXPR⟧");
    }
  }

  // What is true of a derived parameter is true of those that it is derived from.
  void mark(std::vector<TermId> roots, bool Parameter::* flag) {
    const std::vector<bool> read = parameters_under(model_, std::move(roots));
    for (std::size_t i = 0; i < read.size(); ++i) {
      if (read[i]) model_.parameters[i].*flag = true;
    }
  }

  void mark_parameters(const Elaborator& elaborator) {
    std::vector<TermId> domains;
    domains.reserve(model_.slots.size());
    for (const Slot& slot : model_.slots) domains.push_back(slot.initial_term);
    for (const Component& component : model_.components) {
      if (component.low_term) domains.push_back(*component.low_term);
      if (component.high_term) domains.push_back(*component.high_term);
    }
    mark(domains, &Parameter::structural);
    mark(domains, &Parameter::whole);
    mark(elaborator.structural_terms, &Parameter::unrolled);
    mark(elaborator.baked_terms, &Parameter::unrolled);
    mark(elaborator.structural_terms, &Parameter::structural);
    mark(elaborator.baked_terms, &Parameter::structural);
    mark(elaborator.structural_terms, &Parameter::whole);
    mark(elaborator.whole_terms, &Parameter::whole);
  }

  void warn_of_unused_parameters() {
    // Other formats keep constants for properties that may not have been given.
    if (tree_.foreign_names) return;
    std::size_t unused = 0;
    std::set<std::uint32_t> places;
    for (std::uint32_t i = 0; i < tree_.parameters.size(); ++i) {
      const syntax::Name& name = tree_.parameters[i].name;
      // An included file may serve other models too.
      if (names_.is_read(i) || (!tree_.included.empty() && name.span.source != tree_.source))
        continue;
      if (name.span.within && !places.insert(name.span.begin).second) continue;
      if (++unused > limits::errors) return;
      model_.warnings.push_back(warning(name.span,
                                        fmt::format("the parameter '{}' is never used", name.text),
                                        "use it, or remove it"));
    }
  }

  Settings settings_;
  std::optional<Expansion> expansion_;
  const syntax::Model& tree_;
  Diagnostics errors_;
  Names names_;
  std::deque<syntax::Measure> added_;  // defaults, and those from the settings
  bool nothing_to_solve_ = false;
  Model model_;
};

}  // namespace

Model check(const syntax::Model& tree, const Settings& settings) {
  return Checker(tree, settings).check_model();
}

Model check(const syntax::Model& tree, const Settings& settings, Conjuncts& conjuncts) {
  return Checker(tree, settings).check_model(&conjuncts);
}

std::vector<double> evaluate_constants(const syntax::Model& tree, const Settings& settings,
                                       const std::vector<syntax::Expr>& expressions) {
  return Checker(tree, settings).evaluate(expressions);
}

}  // namespace sam
