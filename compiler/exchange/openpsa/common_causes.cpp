#include "compiler/exchange/openpsa/common_causes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "compiler/check/limits.hpp"
#include "compiler/exchange/fault_tree/basic_events.hpp"
#include "compiler/exchange/fault_tree/function_of_time.hpp"
#include "compiler/exchange/import/algebra.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::openpsa {
namespace {

using ByLevel = std::map<std::size_t, Expr>;

constexpr std::size_t kMostMembers = 200;

double subsets(std::size_t n, std::size_t k) {
  double count = 1;
  for (std::size_t i = 1; i <= k; ++i) {
    count = count * static_cast<double>(n - k + i) / static_cast<double>(i);
  }
  return count;
}

// The factors run from the level `first` on, without a gap.
ByLevel factors_of(const Definition& group, const std::vector<Element>& given, std::size_t first,
                   std::size_t last, Expressions& expressions, syntax::Model& model) {
  const std::string& name = group.name.text;
  ByLevel factors;
  std::size_t level = first - 1;
  for (const Element& factor : given) {
    if (factor.tag() != "factor") factor.refuse("<factor>");
    factor.allow({"level"});
    level = factor.find("level") ? factor.count("level") : level + 1;
    if (level < first || level > last) {
      throw InputError(factor.span(),
                       fmt::format("the level {} is outside {}..{}, the levels of the group '{}'",
                                   level, first, last, name));
    }
    const Expr value = expressions.number(factor.arguments(1, 1)[0], group.container);
    if (reads_time(value)) {
      throw LimitError(factor.span(), "a factor that reads the mission time is not supported");
    }
    require_value(value, fmt::format("a factor of '{}', as a probability,", name),
                  Allowed::Probability, model);
    if (!factors.emplace(level, value).second) {
      throw InputError(factor.span(),
                       fmt::format("the level {} of the group '{}' is defined twice", level, name));
    }
  }
  for (level = first; factors.contains(level);) ++level;
  if (factors.empty() || level < factors.rbegin()->first) {
    throw InputError(
        group.name.span,
        fmt::format("a gap in the levels of the group '{}': the level {} has no factor", name,
                    level));
  }
  return factors;
}

// Qk / Q for each level k that has events.
ByLevel shares_of(const std::string& kind, const ByLevel& factors, std::size_t n,
                  const Span& span) {
  const auto number = [&](auto x) { return syntax::number(static_cast<double>(x), span); };
  const auto rest = [&](const Expr& x) { return syntax::binary(Operator::Subtract, number(1), x); };
  const auto over = [&](Expr x, Expr y) {
    return is_number(y, 1) ? x : syntax::binary(Operator::Divide, std::move(x), std::move(y), span);
  };
  if (kind == "phi-factor") return factors;
  if (kind == "beta-factor") return {{1, rest(factors.at(n))}, {n, factors.at(n)}};
  ByLevel shares;
  std::vector<Expr> terms;
  if (kind == "MGL") {
    for (std::size_t k = 1; k <= factors.size() + 1; ++k) {
      if (k > 1) terms.push_back(factors.at(k));
      std::vector<Expr> own = terms;
      if (factors.contains(k + 1)) own.push_back(rest(factors.at(k + 1)));
      shares[k] = over(product_of(std::move(own), span), number(subsets(n - 1, k - 1)));
    }
    return shares;
  }
  for (const auto& [k, alpha] : factors) terms.push_back(product_of({number(k), alpha}, span));
  for (std::size_t k = 1; k <= factors.size(); ++k) {
    shares[k] =
        over(terms[k - 1], product_of({number(subsets(n - 1, k - 1)), sum_of(terms, span)}, span));
  }
  return shares;
}

void require_sum_of_one(const Definition& group, const ByLevel& factors, syntax::Model& model) {
  const Span& span = group.name.span;
  std::vector<Expr> terms;
  for (const auto& [level, phi] : factors) terms.push_back(phi);
  Expr off = syntax::binary(Operator::Subtract, sum_of(terms, span), syntax::number(1, span), span);
  model.requirements.push_back(
      {syntax::binary(Operator::LessEqual, syntax::call("abs", exprs(std::move(off)), span),
                      syntax::number(1e-4, span), span),
       fmt::format("the factors of '{}' must add up to 1", group.name.text)});
}

// One event for each set of k members, named as in "[a b]".
void add_level(syntax::FaultTree::BasicEvent event, std::size_t k,
               std::span<syntax::FaultTree::Gate> members,
               std::vector<syntax::FaultTree::BasicEvent>& events) {
  if (static_cast<double>(events.size()) + subsets(members.size(), k) > kMaxParts) {
    throw LimitError(
        event.name.span,
        fmt::format("with its common causes, the tree has more than {} basic events", kMaxParts));
  }
  std::vector<char> chosen(members.size());
  std::fill_n(chosen.begin(), k, 1);
  for (bool more = true; more; more = std::ranges::prev_permutation(chosen).found) {
    std::string name;
    for (std::size_t i = 0; i < members.size(); ++i) {
      if (chosen[i] != 0) name += (name.empty() ? "[" : " ") + members[i].name.text;
    }
    event.name.text = name + ']';
    for (std::size_t i = 0; i < members.size(); ++i) {
      if (chosen[i] == 0) continue;
      members[i].formula.arguments.push_back({.span = event.name.span, .event = event.name.text});
    }
    events.push_back(event);
  }
}

}  // namespace

void add_common_causes(const Definition& group, std::span<const Definition> members,
                       Expressions& expressions, syntax::FaultTree& tree, syntax::Model& model) {
  const Span& span = group.name.span;
  const std::string kind = group.element.get("model");
  if (kind != "beta-factor" && kind != "MGL" && kind != "alpha-factor" && kind != "phi-factor") {
    throw InputError(span, fmt::format("unknown common-cause model '{}'", abbreviate(kind)),
                     "it is one of: beta-factor, MGL, alpha-factor, phi-factor");
  }
  std::vector<Element> distributions;
  std::vector<Element> given;
  for (const Element& element : group.element.contents()) {
    if (element.tag() == "factor") {
      given.push_back(element);
    } else if (element.tag() == "factors" || element.tag() == "distribution") {
      element.allow({});
      auto& list = element.tag() == "factors" ? given : distributions;
      for (const Element& each : element.arguments(1)) list.push_back(each);
    } else if (element.tag() != "members") {
      element.refuse("<members>, <distribution> or <factors>");
    }
  }
  const std::size_t n = members.size();
  if (n == 0 || distributions.size() != 1) {
    throw InputError(span, fmt::format("the group '{}' needs <members>, and a <distribution> with "
                                       "one probability",
                                       group.name.text));
  }
  if (n > kMostMembers) {
    throw LimitError(span, fmt::format("the group has more than {} members", kMostMembers));
  }
  const std::size_t first = kind == "beta-factor" ? n : kind == "MGL" ? 2 : 1;
  const ByLevel factors = factors_of(group, given, first, n, expressions, model);
  if (kind == "phi-factor") require_sum_of_one(group, factors, model);

  syntax::FaultTree::BasicEvent total{.name = group.name, .description = group.element.label()};
  expressions.set_law(total, distributions[0], group.container);
  const bool constant = total.law == syntax::FaultTree::Law::Probability;
  if (constant) {
    require_value(total.arguments[0], fmt::format("the probability of '{}'", group.name.text),
                  Allowed::Probability, model);
  }
  for (const Definition& member : members) {
    tree.gates.push_back(
        {member.name, {syntax::FaultTree::Connective::Or, member.name.span}, {}, true});
  }
  for (auto& [k, share] : shares_of(kind, factors, n, span)) {
    syntax::FaultTree::BasicEvent event = total;
    if (constant) {
      event.arguments[0] = product_of({share, total.arguments[0]}, span);
    } else {
      event.factor = product_of({share, total.factor.value_or(syntax::number(1))}, span);
    }
    add_level(std::move(event), k, std::span(tree.gates).last(n), tree.basic_events);
  }
}

}  // namespace sam::exchange::openpsa
