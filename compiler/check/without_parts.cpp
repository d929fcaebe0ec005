#include "compiler/check/without_parts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <utility>

#include "compiler/check/elaborator.hpp"
#include "compiler/check/limits.hpp"
#include "grammar/build.hpp"
#include "grammar/print.hpp"

namespace sam {
namespace {

// `pump[k].up` becomes `[pump[1].up, pump[2].up][k]`, and an update of it a tree of `if`s.
class DotRemover : public syntax::Rewriter {
  using Expr = syntax::Expr;
  using Update = syntax::Update;

 public:
  DotRemover(const syntax::Model& tree, Settings settings)
      : settings_(std::move(settings)),
        expansion_(expand_parts(tree, settings_)),
        names_(expansion_.tree, ignored_, &expansion_),
        scratch_{.time_unit = tree.time_unit.value_or(TimeUnit::Hour), .symbols = names_.symbols},
        elaborator_(expansion_.tree, settings_, names_, scratch_, ignored_) {}

  syntax::Model remove(Settings& settings) {
    syntax::Model tree = expansion_.tree;
    for (const syntax::Part& statement : std::exchange(tree.parts, {})) {
      elaborator_.for_each_part(statement, [](const Indices&) {});
    }
    walk(tree);
    for (Settings::Override& setting : settings.overrides) visit(setting.value);
    for (Settings::Request& request : settings.measures) walk(request.value);
    for (auto& [name, list] : lists_) tree.formulas.push_back({{name}, {}, std::move(list)});
    for (const auto index : scratch_.terms.leaves(elaborator_.structural_terms, Op::Parameter)) {
      tree.requirements.push_back(
          {keeps_value(scratch_.parameters[index]), "the parts were written out for this value"});
    }
    return tree;
  }

  void visit(Expr& expr) override {
    const MeasureFunction* function =
        expr.kind == Expr::Kind::Call && !expansion_.scopes->model.has_function(expr.name)
            ? find_measure_function(expr.name)
            : nullptr;
    const bool counts_event = function != nullptr && function->arguments.starts_with('e') &&
                              expr.operands[0].kind == Expr::Kind::Member;
    if (expr.kind != Expr::Kind::Member && !counts_event) {
      if (expr.kind == Expr::Kind::Name && is_local(expr.name)) ++local_reads_;
      Rewriter::visit(expr);
      return;
    }
    for (Expr& argument : std::span(expr.operands).subspan(1)) visit(argument);
    settle_indices(expr.operands[0]);
    expr = spread(expr);
  }

  void visit(Update& update) override {
    std::vector<Expr> targets = std::exchange(update.targets, {});
    Rewriter::visit(update);
    for (Expr& target : targets) {
      const bool element = update.kind == Update::Kind::Assign && target.kind == Expr::Kind::Index;
      for (Expr& index : std::span(target.operands).subspan(element ? 1 : target.operands.size()))
        visit(index);
      settle_indices(element ? target.operands[0] : target);
    }
    update.targets = std::move(targets);
    update = spread(std::move(update));
  }

 private:
  // The part that a path names, or else its first index that is not known, or neither.
  struct Found {
    std::optional<std::string> name;
    Expr* index = nullptr;
    std::int64_t low = 0;
    std::int64_t high = 0;
  };

  // An expression that is an error only if it is evaluated.
  static Expr no_part() { return syntax::index(syntax::list({}), {syntax::number(0)}); }
  static Expr whole(std::int64_t value) { return syntax::number(static_cast<double>(value)); }

  // Replaces each index that the parameters decide by its value.
  void settle_indices(Expr& path) {
    if (path.kind == Expr::Kind::Name) return;
    settle_indices(path.operands[0]);
    for (Expr& index : std::span(path.operands).subspan(1)) {
      const std::size_t reads_before = local_reads_;
      visit(index);
      if (local_reads_ != reads_before) continue;
      try {
        const auto [term, value] = elaborator_.whole_constant(index, "the index");
        elaborator_.structural_terms.push_back(term);
        index = whole(value);
      } catch (const InputError&) {
        continue;
      } catch (const AlreadyReported&) {
        continue;
      }
    }
  }

  Found find(Expr& path) {
    if (++steps_ > kMaxPartsSize)
      throw LimitError(path.span, "without its parts, the model is too large to write");
    if (path.kind == Expr::Kind::Name) return {path.name};
    Found owner = find(path.operands[0]);
    if (!owner.name) return owner;
    if (path.kind == Expr::Kind::Member) return {*owner.name + '.' + path.name};
    std::span<const Indices> parts = *expansion_.indices[names_.find(*owner.name)->index];
    for (std::size_t i = 0; i + 1 < path.operands.size() && !parts.empty(); ++i) {
      Expr& index = path.operands[i + 1];
      if (index.kind != Expr::Kind::Number) {
        return {std::nullopt, &index, parts.front()[i], parts.back()[i]};
      }
      parts = std::ranges::equal_range(parts, index.number, {}, [&](const Indices& each) {
        return static_cast<double>(each[i]);
      });
    }
    return parts.empty() ? Found{} : Found{indexed_name(*owner.name, parts.front())};
  }

  // Takes a dotted name, or a measure function whose first argument is one.
  Expr spread(Expr expr) {
    const bool event = expr.kind == Expr::Kind::Call;
    Expr& dotted = event ? expr.operands[0] : expr;
    const Found found = find(dotted.operands[0]);
    if (found.name) {
      const Scope& scope = names_.scope_with(dotted.operands[0], {dotted.name}, event);
      dotted.name =
          event ? *found.name + '.' + dotted.name : scope.qualified(*found.name, dotted.name);
      dotted.operands.erase(dotted.operands.begin());
      dotted.kind = dotted.operands.empty() ? Expr::Kind::Name : Expr::Kind::Call;
      return expr;
    }
    if (found.index == nullptr) return no_part();
    Expr index = std::exchange(*found.index, syntax::name(""));
    if (found.low != 1) {
      index = syntax::binary(found.low < 1 ? syntax::Operator::Add : syntax::Operator::Subtract,
                             std::move(index), whole(std::abs(1 - found.low)));
    }
    // A list of plain names is written once, as a formula.
    const std::string name = print(expr);
    if (!lists_.contains(name)) {
      std::vector<Expr> options;
      for (std::int64_t value = found.low; value <= found.high; ++value) {
        *found.index = whole(value);
        options.push_back(spread(expr));
      }
      const auto is_name = [](const Expr& option) { return option.kind == Expr::Kind::Name; };
      if (!std::ranges::all_of(options, is_name)) {
        return syntax::index(syntax::list(std::move(options)), {std::move(index)}, expr.span);
      }
      lists_.emplace(name, syntax::list(std::move(options)));
    }
    return syntax::index(syntax::name(name, expr.span), {std::move(index)}, expr.span);
  }

  static Update branch(Expr condition, std::vector<Update> body, std::vector<Update> otherwise) {
    return {.kind = Update::Kind::If,
            .values = {std::move(condition)},
            .body = std::move(body),
            .otherwise = std::move(otherwise)};
  }

  Update spread(Update update) {
    const bool restarts = update.kind == Update::Kind::Restart;
    bool dotted = false;
    for (Expr& target : update.targets) {
      Expr& path = !restarts && target.kind == Expr::Kind::Index ? target.operands[0] : target;
      if (!restarts && path.kind == Expr::Kind::Name) continue;
      const Found found = find(path);
      if (found.index != nullptr) {
        return bisect(update, *found.index, Expr(*found.index), found.low, found.high);
      }
      if (!found.name) return branch(no_part(), {{}}, {});
      if (restarts) update.event.text.insert(0, *found.name + '.');
      path = syntax::name(*found.name, path.span);
      dotted = true;
    }
    if (restarts) update.targets.clear();
    // Where two indices of a tuple are equal, the later value counts.
    for (std::size_t i = update.targets.size(); dotted && i-- > 0;) {
      const auto same = [&](const Expr& other) { return syntax::same(other, update.targets[i]); };
      if (std::ranges::none_of(std::span(update.targets).subspan(i + 1), same)) continue;
      update.targets.erase(update.targets.begin() + static_cast<std::ptrdiff_t>(i));
      update.values.erase(update.values.begin() + static_cast<std::ptrdiff_t>(i));
    }
    return update;
  }

  // `place` is the index within the update, which takes each value in turn.
  Update bisect(const Update& update, Expr& place, const Expr& index, std::int64_t low,
                std::int64_t high) {
    if (low == high) {
      place = whole(low);
      return branch(syntax::binary(syntax::Operator::Equal, index, place), {spread(update)},
                    {branch(no_part(), {{}}, {})});
    }
    const std::int64_t middle = low + (high - low) / 2;
    return branch(syntax::binary(syntax::Operator::LessEqual, index, whole(middle)),
                  {bisect(update, place, index, low, middle)},
                  {bisect(update, place, index, middle + 1, high)});
  }

  [[nodiscard]] Expr keeps_value(const Parameter& parameter) const {
    Expr named = syntax::name(parameter.declared, parameter.span);
    std::vector<Expr> indices;
    for (std::size_t at = parameter.declared.size(); at < parameter.name.size();
         at = parameter.name.find(',', at + 1)) {
      indices.push_back(syntax::number(std::stod(parameter.name.substr(at + 1))));
    }
    if (!indices.empty()) named = syntax::index(std::move(named), std::move(indices));
    return syntax::binary(syntax::Operator::Equal, std::move(named),
                          parameter.type == Type::Symbol
                              ? syntax::name(scratch_.show(parameter.value, parameter.type))
                              : syntax::number(parameter.value));
  }

  Settings settings_;
  Expansion expansion_;
  Diagnostics ignored_;
  Names names_;
  Model scratch_;
  Elaborator elaborator_;
  std::map<std::string, Expr> lists_;
  std::size_t local_reads_ = 0;
  std::size_t steps_ = 0;
};

}  // namespace

syntax::Model without_parts(const syntax::Model& tree, Settings& settings) {
  return DotRemover(tree, settings).remove(settings);
}

}  // namespace sam
