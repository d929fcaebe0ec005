#include "compiler/exchange/assist/rules.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "compiler/exchange/assist/vector.hpp"
#include "compiler/exchange/import/builder.hpp"
#include "grammar/limits.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::assist {
namespace {

constexpr double kShareTolerance = 1e-6;

class RuleReader {
 public:
  RuleReader(Translator& translator, Span space)
      : translator_(translator),
        model_(translator.model),
        budget_(translator.budget),
        space_(std::move(space)),
        mean_recovery_(translator.invent("mean_recovery", space_)) {}

  void read(std::span<const Node> statements) {
    for (const Node& statement : statements) {
      budget_.spend_nodes(1, statement.span);
      if (statement.kind == Kind::Quoted) pass_over(statement);
      if (statement.kind != Kind::Statement) continue;
      const std::string_view keyword = statement[0].text;
      if (keyword == "TRANTO") add_transition(statement);
      if (keyword == "IF") read_block(statement);
      if (keyword == "FOR") read_loop(statement);
      if (keyword == "ASSERT") add_assertion(statement);
      if (is_among(keyword, "DEATHIF PRUNEIF PRUNIF")) {
        (keyword == "DEATHIF" ? deaths_ : prunings_)
            .push_back(anywhere(translator_.expression(statement[1])));
      }
    }
  }

  void add_failure_modes() {
    const Span first_death = deaths_.empty() ? space_ : deaths_[0].span;
    const Expr dead = let("death_if", any_of(std::move(deaths_), first_death), first_death);
    std::vector<Expr> stuck = exprs(negation(dead));
    std::optional<Expr> pruned;
    if (!prunings_.empty()) {
      const Span span = prunings_[0].span;
      pruned = let("prune_if",
                   all_of(exprs(negation(dead), any_of(std::move(prunings_), span)), span), span);
      stuck.push_back(negation(*pruned));
      watch(*pruned, "a pruned state is reached, and counts as failed",
            "for the system without PRUNEIF, unreliability(T, death) is a lower bound and "
            "unreliability(T) an upper one");
    }
    Expr death = dead;
    if (std::ranges::none_of(applying_, [](const Expr& it) { return is_boolean(it, true); })) {
      stuck.push_back(negation(any_of(std::move(applying_), space_)));
      const Expr dead_end = let("dead_end", all_of(std::move(stuck), space_), space_);
      watch(dead_end, "a dead end, in which no TRANTO applies, is reached, and counts as death",
            "name it in a DEATHIF if that is meant");
      death = any_of(exprs(dead, dead_end), first_death);
    }
    model_.failures.push_back({syntax::Name{"death", first_death}, std::move(death)});
    if (pruned) model_.failures.push_back({syntax::Name{"pruned", pruned->span}, *pruned});
  }

  // Recovery i gets the rate pᵢ / Σ pⱼ mⱼ, which keeps the shares and the mean stay.
  void add_recoveries() {
    if (shares_.empty()) return;
    const Span span = shares_[0].span;
    model_.warnings.push_back(warning(
        span, "recoveries are taken as exponential, so their standard deviations are unused",
        "that has next to no effect while recoveries are far quicker than faults"));
    model_.formulas.push_back({mean_recovery_, {}, sum_of(std::move(stays_), span)});
    const Expr recovering = let("recovering", any_of(std::move(recovering_), span), span);
    const auto require = [&](Expr condition, const char* reason) {
      model_.requirements.push_back(
          {any_of(exprs(syntax::failure(span), negation(recovering), std::move(condition)), span),
           reason});
    };
    Expr miss = syntax::binary(Operator::Subtract, sum_of(std::move(shares_), span),
                               syntax::number(1, span));
    require(syntax::binary(Operator::LessEqual, syntax::call("abs", exprs(std::move(miss))),
                           syntax::number(kShareTolerance, span)),
            "the probabilities of a state's recoveries add up to 1");
    if (fast_.empty()) return;
    require(negation(any_of(std::move(fast_), span)),
            "FAST and a recovery <…> do not apply in the same state");
  }

 private:
  void pass_over(const Node& quoted) {
    model_.warnings.push_back(warning(quoted.span, "this text is for SURE, and is skipped",
                                      "give a constant that it defines with ⟦set⟧, or sweep it"));
  }

  void read_block(const Node& statement) {
    conditions_.push_back(translator_.expression(statement[1]));
    read(statement[2].kind == Kind::List ? std::span(statement[2].children)
                                         : std::span(&statement[2], 1));
    if (statement.children.size() > 3) {
      conditions_.back() = negation(std::move(conditions_.back()));
      read(statement[3].children);
    }
    conditions_.pop_back();
  }

  void read_loop(const Node& statement) {
    for (const Node& values : statement[2].children) {
      budget_.spend_nodes(binders_.size(), values.span);
      const bool is_range = values.kind == Kind::Range;
      syntax::Range range{translator_.expression(is_range ? values[0] : values),
                          translator_.expression(is_range ? values[1] : values)};
      binders_.push_back({translator_.bind(statement[1]), std::move(range)});
      read(std::span(statement.children).subspan(3));
      translator_.unbind();
      binders_.pop_back();
    }
  }

  // The conditions of the blocks around, and then these.
  Expr enclosed(std::vector<Expr> more, const Span& span) {
    std::vector<Expr> all;
    all.reserve(conditions_.size() + more.size());
    for (const Expr& condition : conditions_) all.push_back(budget_.copy(condition));
    std::ranges::move(more, std::back_inserter(all));
    return all_of(std::move(all), span);
  }

  std::vector<syntax::Binder> loops() {
    std::vector<syntax::Binder> copies;
    copies.reserve(binders_.size());
    for (const auto& [name, range] : binders_) {
      copies.push_back({name, {budget_.copy(range.low), budget_.copy(range.high)}});
    }
    return copies;
  }

  Expr over_loops(const char* fold, Expr body, const Span& span) {
    body.span = span;
    return binders_.empty() ? body : syntax::fold(fold, loops(), std::move(body), span);
  }

  // That the condition holds, with those around it, for some values of the loops' variables.
  Expr anywhere(Expr condition) {
    const Span span = condition.span;
    return over_loops("any", enclosed(exprs(std::move(condition)), span), span);
  }

  Expr let(const std::string& wanted, Expr body, const Span& span) {
    const syntax::Name name = translator_.invent(wanted, span);
    model_.formulas.push_back({name, {}, std::move(body)});
    return syntax::name(name.text, span);
  }

  void watch(const Expr& formula, const std::string& message, const std::string& hint = {}) {
    model_.assertions.push_back({formula.name, warning(formula.span, message, hint)});
  }

  void add_assertion(const Node& statement) {
    watch(let(fmt::format("assertion_{}_fails", ++assertions_),
              anywhere(negation(translator_.expression(statement[1]))), statement[1].span),
          "this ASSERT does not hold");
  }

  void add_transition(const Node& statement) {
    const Span& span = statement.span;
    if (model_.events.size() >= limits::rules) {
      throw LimitError(span, fmt::format("the model has more than {} rules", limits::rules));
    }
    syntax::Rule rule{.condition = enclosed({}, span), .span = span};
    applying_.push_back(anywhere(syntax::boolean(true, span)));
    if (statement.children.end()[-2].text == "FAST") {
      fast_.push_back(budget_.copy(applying_.back()));
    }
    rule.condition = all_of(exprs(negation(syntax::failure(span)), *rule.condition), span);
    const Node& rate = statement.children.back();
    rule.timing = {
        .value = rate.kind == Kind::List ? recovery_rate(rate) : translator_.open_expression(rate),
        .span = rate.span};
    rule.outcome = {{destination(statement)}, {}, span};
    model_.events.push_back({{fmt::format("tranto_{}", model_.events.size() + 1), span},
                             loops(),
                             comment_after(span),
                             std::move(rule)});
  }

  Expr recovery_rate(const Node& moments) {
    const Span& span = moments.span;
    const auto share = [&] {
      return moments.children.size() > 2 ? translator_.open_expression(moments[2])
                                         : syntax::number(1, span);
    };
    const auto total = [&](Expr value) {
      return over_loops("sum", where(enclosed({}, span), std::move(value)), span);
    };
    recovering_.push_back(budget_.copy(applying_.back()));
    shares_.push_back(total(share()));
    stays_.push_back(
        total(product_of(exprs(share(), translator_.open_expression(moments[0])), span)));
    return syntax::binary(Operator::Divide, share(), syntax::name(mean_recovery_.text, span), span);
  }

  // Every value reads the old state, as in a tuple.
  syntax::Update destination(const Node& statement) {
    syntax::Update update{.kind = syntax::Update::Kind::Assign, .span = statement.span};
    if (statement[1].kind == Kind::List) assign_vector(statement[1], update);
    for (const Node& assignment : statement.children) {
      if (assignment.kind == Kind::Assignment) assign(assignment, update);
    }
    if (update.targets.empty()) update.kind = syntax::Update::Kind::Skip;
    return update;
  }

  void assign_vector(const Node& list, syntax::Update& update) {
    Vector vector = state_vector(translator_, list, true);
    for (std::size_t i = 0; i < vector.values.size(); ++i) {
      Expr target = syntax::name(model_.components[i].name.text, list.span);
      if (!vector.values[i] || syntax::same(*vector.values[i], target)) continue;
      update.targets.push_back(std::move(target));
      update.values.push_back(std::move(*vector.values[i]));
    }
    if (!vector.length) return;
    Expr broken = anywhere(negation(std::move(vector.length->condition)));
    model_.requirements.push_back({negation(std::move(broken)), vector.length->description});
  }

  void assign(const Node& assignment, syntax::Update& update) {
    Expr target = translator_.expression(assignment[0]);
    const Node& right = assignment[1];
    Expr value = right.kind != Kind::Symbol
                     ? translator_.expression(right)
                     : syntax::binary(right.text == "+" ? Operator::Add : Operator::Subtract,
                                      budget_.copy(target), syntax::number(1, right.span));
    budget_.spend_nodes(update.targets.size() / 16, assignment.span);
    for (std::size_t i = 0; i < update.targets.size(); ++i) {
      if (!syntax::same(update.targets[i], target)) continue;
      model_.warnings.push_back(
          warning(assignment.span, fmt::format("'{}' is assigned twice, and the last value counts",
                                               abbreviate(assignment[0].text))));
      update.targets.erase(update.targets.begin() + static_cast<std::ptrdiff_t>(i));
      update.values.erase(update.values.begin() + static_cast<std::ptrdiff_t>(i));
      break;
    }
    update.targets.push_back(std::move(target));
    update.values.push_back(std::move(value));
  }

  Translator& translator_;
  syntax::Model& model_;
  Budget& budget_;
  Span space_;
  syntax::Name mean_recovery_;
  std::vector<Expr> conditions_;  // of the blocks around the statement
  std::vector<syntax::Binder> binders_;
  std::vector<Expr> deaths_, prunings_;
  std::vector<Expr> applying_, fast_, recovering_;  // where each TRANTO of that kind applies
  std::vector<Expr> shares_, stays_;                // of each recovery: p, and p × m
  std::size_t assertions_ = 0;
};

}  // namespace

void add_rules(Translator& translator, const std::vector<Node>& statements, const Span& space) {
  RuleReader reader(translator, space);
  reader.read(statements);
  reader.add_failure_modes();
  reader.add_recoveries();
}

std::string comment_after(const Span& span) {
  constexpr std::size_t kLongest = 300;
  std::string_view rest = std::string_view(span.source->text).substr(span.end, kLongest);
  rest = rest.substr(0, rest.find('\n'));
  rest.remove_prefix(std::min(rest.find_first_not_of(" \t,;)"), rest.size()));
  const std::size_t marks = rest.starts_with("(*") ? 2 : rest.starts_with('{') ? 1 : 0;
  const std::size_t end = rest.find(marks == 2 ? "*)" : "}", marks);
  if (marks == 0 || end == std::string_view::npos) return {};
  return std::string(trim(rest.substr(marks, end - marks)));
}

}  // namespace sam::exchange::assist
