#include "compiler/exchange/galileo/read.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/exchange/fault_tree/basic_events.hpp"
#include "compiler/exchange/fault_tree/validate.hpp"
#include "compiler/exchange/galileo/lower.hpp"
#include "compiler/exchange/galileo/parse.hpp"
#include "compiler/exchange/import/algebra.hpp"
#include "grammar/parser/state.hpp"
#include "grammar/text.hpp"

namespace sam {
namespace exchange::galileo {
namespace {

using Connective = DynamicTree::Connective;
using Law = DynamicTree::Law;

struct GateWord {
  std::string_view word;
  Connective connective;
  DynamicTree::GateKind kind = {};
};

constexpr auto kGateWords = std::to_array<GateWord>({
    {"and", Connective::And},
    {"or", Connective::Or},
    {"pand", Connective::PriorityAnd},
    {"pand-incl", Connective::PriorityAnd},
    {"pand<=", Connective::PriorityAnd},
    {"pand-excl", Connective::PriorityAnd, {.exclusive = true}},
    {"pand<", Connective::PriorityAnd, {.exclusive = true}},
    {"por", Connective::PriorityOr},
    {"por-incl", Connective::PriorityOr},
    {"por<=", Connective::PriorityOr},
    {"por-excl", Connective::PriorityOr, {.exclusive = true}},
    {"por<", Connective::PriorityOr, {.exclusive = true}},
    {"wsp", Connective::Spare},
    {"csp", Connective::Spare, {.cold = true}},
    {"hsp", Connective::Spare},
    {"spare", Connective::Spare},
});

constexpr auto kAttributeWords =
    std::to_array<std::string_view>({"lambda", "dorm", "phases", "prob", "rate", "shape", "mean",
                                     "stddev", "repair", "interval", "cov", "res", "repl"});

// "lambda" for `Lambda=2`.
std::string key_of(const Word& word) { return to_lower(word.text.substr(0, word.text.find('='))); }

bool is_attribute(const std::string& key) { return std::ranges::count(kAttributeWords, key) > 0; }

std::string quoted_name(const syntax::Name& name) { return "'" + abbreviate(name.text) + "'"; }

std::optional<std::size_t> digits(std::string_view text) {
  std::size_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return value;
}

// Whether it is `toplevel NAME` or `param NAME`, and no element that has the keyword as its name.
bool is_declaration(const Statement& words, std::string_view keyword) {
  return words.size() == 2 && !words[0].quoted && to_lower(words[0].text) == keyword &&
         (words[1].quoted || words[1].text.find('=') == std::string::npos);
}

class GalileoReader {
 public:
  explicit GalileoReader(const SourcePtr& source) : model_{.source = source} {}

  syntax::Model read(const std::string& gate) {
    const std::vector<Statement> statements = parse_statements(model_.source);
    for (const Statement& words : statements) survey(words);
    for (const Statement& words : statements) {
      try {
        add(words);
      } catch (const InputError& error) {
        parsing::collect(errors_, error.diagnostics[0]);
      }
    }
    if (errors_.empty() && tree_.top.text.empty()) {
      errors_.push_back({Span{model_.source}, "the file has no 'toplevel'",
                         "name the top event, as in: toplevel System;"});
    }
    if (!errors_.empty()) throw InputError(errors_);
    check_names(gate);
    check_repairs();
    const Span& span = tree_.top.span;
    model_.measures = {{{"R", span}, syntax::call("reliability", {syntax::time(span)}, span)},
                       {{"MTTF", span}, syntax::call("mttf", {}, span)}};
    return lower_dynamic(std::move(tree_), std::move(model_));
  }

 private:
  using Attributes = std::map<std::string, Expr>;

  // What a statement may use before it is defined.
  void survey(const Statement& words) {
    if (is_declaration(words, "param")) {
      parameters_.emplace(words[1].text, words[1].span);
    } else if (words.size() > 1 && !is_declaration(words, "toplevel")) {
      const std::string kind = key_of(words[1]);
      if (kind == "fdep" || kind == "pdep" || kind == "seq" || kind == "mutex") {
        without_output_.insert(words[0].text);
      }
    }
  }

  void add(const Statement& words) {
    const bool is_parameter = is_declaration(words, "param");
    if (is_declaration(words, "toplevel")) {
      if (!tree_.top.text.empty()) {
        throw InputError(words[0].span, "the file has a second 'toplevel'",
                         "keep one, and choose another top with ⟦gate⟧");
      }
      tree_.top = words[1];
      return;
    }
    const Word& name = words[is_parameter ? 1 : 0];
    const auto parameter = parameters_.find(name.text);
    if (parameter != parameters_.end() && parameter->second.begin != name.span.begin) {
      throw InputError(defined_twice(name, parameter->second));
    }
    if (is_parameter) {
      model_.parameters.push_back({name});
    } else if (words.size() == 1) {
      throw InputError(name.span, quoted_name(name) + " needs a kind of gate, or attributes",
                       R"(as in: "G" and "A" "B";  or: "A" lambda=1e-3;)");
    } else if (is_attribute(key_of(words[1]))) {
      add_basic_event(name, attributes(words));
    } else if (without_output_.contains(name.text)) {
      add_dependency_or_restriction(words);
    } else {
      add_gate(words);
    }
  }

  // The value of `key=value`, which may have spaces around its `=`. Moves `at` past it.
  Expr value(const Statement& words, std::size_t& at) const {
    const Word& key = words[at++];
    const Word* last = &key;
    if (key.text.find('=') == std::string::npos && at < words.size() && words[at].text[0] == '=') {
      last = &words[at++];
    }
    const std::size_t sign = last->text.find('=');
    if (sign == std::string::npos || (sign + 1 == last->text.size() && at == words.size())) {
      throw InputError(key.span, fmt::format("'{0}' needs a value, as in {0}=0.5", key_of(key)));
    }
    Span span = last->span;
    span.begin += static_cast<std::uint32_t>(sign + 1);
    return parse_value(span.begin == span.end ? words[at++].span : span, parameters_);
  }

  [[noreturn]] static void refuse_word(const Statement& words, std::size_t at) {
    const Word& word = words[at];
    const std::string key = key_of(word);
    if (!word.quoted && (key.find("insp") != std::string::npos || key == "rdep" || key == "ru")) {
      throw InputError(
          word.span,
          quoted_name(word) + " is for maintenance or a changed rate, and is not supported",
          "leave it out, write the rest as .sam with ⟦convert()⟧, and add rules there");
    }
    const bool assigns = word.text.find('=') != std::string::npos;
    std::vector<std::string> known(kAttributeWords.begin(), kAttributeWords.end());
    if (at == 1 && !assigns) {
      known = {"fdep", "seq", "mutex"};
      for (const GateWord& each : kGateWords) known.emplace_back(each.word);
    }
    const bool runs_on = !assigns && (at > 1 || to_lower(words[0].text) == "toplevel");
    throw InputError(word.span,
                     fmt::format("{} is no {}", quoted_name(word),
                                 at > 1 || assigns ? "attribute of a basic event" : "kind of gate"),
                     runs_on ? "is a ';' missing?" : suggest(key, known));
  }

  [[nodiscard]] Attributes attributes(const Statement& words) const {
    Attributes found;
    for (std::size_t at = 1; at < words.size();) {
      const Word& word = words[at];
      const std::string key = key_of(word);
      if (!is_attribute(key)) refuse_word(words, at);
      if (found.emplace(key, value(words, at)).second) continue;
      throw InputError(word.span, fmt::format("{} has '{}' twice", quoted_name(words[0]), key));
    }
    for (const auto& [key, neutral] : {std::pair{"cov", 1}, {"res", 0}, {"repl", 1}}) {
      if (!found.contains(key) || is_number(found[key], neutral)) continue;
      throw InputError(found[key].span,
                       fmt::format("'{0}' is supported only as {0}={1}", key, neutral));
    }
    return found;
  }

  // The law that the attributes give, without repair.
  static DynamicTree::BasicEvent with_law(const Word& name, const Attributes& given) {
    const auto get = [&](const char* key, const char* partner) {
      if (given.contains(key)) return given.at(key);
      throw InputError(name.span,
                       fmt::format("{} has '{}' but no '{}'", quoted_name(name), partner, key));
    };
    std::vector<DynamicTree::BasicEvent> laws;
    if (given.contains("prob")) laws.push_back({name, Law::Probability, {given.at("prob")}});
    if (given.contains("lambda") || given.contains("phases")) {
      laws.push_back({name, Law::Exponential, {get("lambda", "phases")}});
    }
    if (given.contains("rate") || given.contains("shape")) {
      const Expr scale = get("rate", "shape");
      laws.push_back(
          {name, Law::Weibull, {scale, get("shape", "rate"), syntax::number(0, name.span)}});
    }
    if (given.contains("mean") || given.contains("stddev")) {
      const Expr median = syntax::call("exp", {get("mean", "stddev")}, name.span);
      laws.push_back({name, Law::Lognormal, {median, get("stddev", "mean")}});
    }
    if (laws.size() == 1) return laws[0];
    throw InputError(name.span,
                     fmt::format("{} has {} of failure", quoted_name(name),
                                 laws.empty() ? "no law" : "two laws"),
                     "give one of: lambda; prob; rate and shape; mean and stddev");
  }

  void add_basic_event(const Word& name, const Attributes& given) {
    DynamicTree::BasicEvent event = with_law(name, given);
    const auto checked = [&](const char* key, const char* what, Allowed allowed) {
      if (!given.contains(key)) return std::optional<Expr>();
      require_value(given.at(key), fmt::format("the {} of {}", what, quoted_name(name)), allowed,
                    model_);
      return std::optional(given.at(key));
    };
    checked("stddev", "standard deviation", Allowed::Positive);
    auto phases = checked("phases", "number of phases", Allowed::Positive);
    if (phases && phases->kind == Expr::Kind::Number &&
        phases->number != std::floor(phases->number)) {
      throw InputError(phases->span, "the number of phases must be whole");
    }
    if (phases && is_number(*phases, 1)) phases.reset();
    if (given.contains("repair") && !is_number(given.at("repair"), 0)) {
      const Expr& repair = given.at("repair");
      if (event.law != Law::Probability && event.law != Law::Exponential) {
        throw InputError(repair.span, "'repair' is supported only with 'lambda' or 'prob'");
      }
      std::vector<Expr> x = {syntax::number(0, name.span), syntax::number(0, name.span), repair};
      x[event.law == Law::Probability ? 0 : 1] = event.arguments[0];
      event = {name, Law::Repairable, std::move(x)};
    }
    tree_.attributes.push_back({checked("dorm", "dormancy factor", Allowed::NotNegative), phases});
    tree_.basic_events.push_back(std::move(event));
  }

  // The words from `at` on, of which there are `least` or more.
  static std::vector<syntax::Name> inputs(const Statement& words, std::size_t at,
                                          std::size_t least) {
    std::vector<syntax::Name> names;
    for (; at < words.size(); ++at) {
      const Word& word = words[at];
      if (!word.quoted && word.text.find('=') != std::string::npos) {
        throw InputError(word.span,
                         fmt::format("{} stands among the inputs of {}", quoted_name(word),
                                     quoted_name(words[0])),
                         "is a ';' missing?");
      }
      names.push_back(word);
    }
    if (names.size() >= least) return names;
    throw InputError(words[0].span,
                     fmt::format("{} needs {}", quoted_name(words[0]),
                                 least == 1 ? "an input" : "a trigger and a dependent"));
  }

  static DynamicTree::Gate gate_over(const syntax::Name& name, Connective connective,
                                     const std::vector<syntax::Name>& names) {
    DynamicTree::Gate gate{name, {connective, name.span}};
    for (const syntax::Name& input : names) {
      gate.formula.arguments.push_back({Connective::Event, input.span, input.text});
    }
    return gate;
  }

  // The K of `KofN` or `votK`.
  static std::size_t threshold(const Statement& words, std::size_t count) {
    const std::string kind = to_lower(words[1].text);
    const std::size_t of = std::min(kind.find("of"), kind.size());
    const bool vot = kind.starts_with("vot");
    const auto k = digits(vot ? kind.substr(3) : kind.substr(0, of));
    const auto n = vot ? count : digits(kind.substr(std::min(of + 2, kind.size())));
    if (!k || !n) refuse_word(words, 1);
    if (*n == count && *k >= 1 && *k <= count) return *k;
    throw InputError(words[1].span,
                     fmt::format("{} does not fit the {} input{} of {}", quoted_name(words[1]),
                                 count, count == 1 ? "" : "s", quoted_name(words[0])),
                     "in KofN and votK, N is the number of inputs, and K is from 1 to N");
  }

  void add_gate(const Statement& words) {
    const std::string kind = to_lower(words[1].text);
    const auto* known = std::ranges::find(kGateWords, kind, &GateWord::word);
    const bool votes = known == kGateWords.end();
    const GateWord form = votes ? GateWord{kind, Connective::AtLeast} : *known;
    const std::size_t least = votes ? threshold(words, words.size() - 2) : 0;
    std::vector<syntax::Name> names = inputs(words, 2, 1);
    // Older files tie dependencies and restrictions into the tree in this way.
    const auto has_no_output = [&](const auto& name) {
      return without_output_.contains(name.text);
    };
    if (form.connective == Connective::Or) {
      std::erase_if(names, has_no_output);
    } else if (!votes && !std::ranges::all_of(names, has_no_output) &&
               std::erase_if(names, has_no_output) > 0) {
      model_.warnings.push_back(warning(
          words[0].span,
          "dependencies and restrictions have no output, and are left out of the inputs of " +
              quoted_name(words[0]),
          "they act without being inputs"));
    }
    require_outputs(names);
    tree_.gates.push_back(gate_over(words[0], form.connective, names));
    tree_.gates.back().formula.min = least;
    tree_.gate_kinds.push_back(form.kind);
  }

  void require_outputs(const std::vector<syntax::Name>& names) const {
    for (const syntax::Name& name : names) {
      if (!without_output_.contains(name.text)) continue;
      throw InputError(name.span,
                       quoted_name(name) + " is a dependency or a restriction, and has no output",
                       "it acts without being the top or an input");
    }
  }

  void add_dependency_or_restriction(const Statement& words) {
    const std::string kind = to_lower(words[1].text);
    const bool restricts = kind == "seq" || kind == "mutex";
    std::size_t at = 2;
    std::optional<Expr> probability;
    if (key_of(words[1]) == "pdep") {
      probability = value(words, --at);
      require_value(*probability, "the probability of " + quoted_name(words[0]),
                    Allowed::Probability, model_);
    } else if (!restricts && kind != "fdep") {
      add_gate(words);  // of the same name as one, which `validate` reports
      return;
    }
    const std::vector<syntax::Name> names = inputs(words, at, restricts ? 1 : 2);
    require_outputs(names);
    stand_ins_.push_back(gate_over(words[0], Connective::Or, names));
    if (restricts) {
      tree_.restrictions.push_back({words[0], kind == "seq", names});
    } else {
      tree_.dependencies.push_back(
          {words[0], probability, names[0], {names.begin() + 1, names.end()}});
    }
  }

  void check_names(const std::string& gate) {
    const std::size_t gates = tree_.gates.size();
    tree_.gates.insert(tree_.gates.end(), stand_ins_.begin(), stand_ins_.end());
    validate(tree_);
    require_outputs({tree_.top});
    choose_top(tree_, gate, model_.source);
    require_outputs({tree_.top});
    tree_.gates.resize(gates);
    std::set<std::string_view> gate_names;
    for (const DynamicTree::Gate& each : tree_.gates) gate_names.insert(each.name.text);
    for (const DynamicTree::Dependency& dependency : tree_.dependencies) {
      for (const syntax::Name& name : dependency.dependents) {
        if (!gate_names.contains(name.text)) continue;
        throw InputError(name.span, quoted_name(name) + " is a gate, and cannot be a dependent",
                         "put it under an 'or' with a new event of lambda=0, and let that depend");
      }
    }
  }

  void check_repairs() const {
    const auto repaired =
        std::ranges::find(tree_.basic_events, Law::Repairable, &DynamicTree::BasicEvent::law);
    auto dynamic = std::ranges::find_if(tree_.gates, &DynamicTree::Formula::is_dynamic,
                                        &DynamicTree::Gate::formula);
    if (repaired == tree_.basic_events.end() ||
        (dynamic == tree_.gates.end() && stand_ins_.empty())) {
      return;
    }
    throw InputError(
        repaired->arguments[2].span,
        fmt::format("'repair' is not supported in a tree with a dynamic element, such as {}",
                    quoted_name(stand_ins_.empty() ? dynamic->name : stand_ins_[0].name)),
        "leave it out, write the rest as .sam with ⟦convert()⟧, and add rules there");
  }

  syntax::Model model_;
  DynamicTree tree_;
  Diagnostics errors_;
  Parameters parameters_;
  std::set<std::string> without_output_;      // the dependencies and restrictions
  std::vector<DynamicTree::Gate> stand_ins_;  // for those, so that their names are checked too
};

}  // namespace
}  // namespace exchange::galileo

syntax::Model read_galileo(const SourcePtr& source, const std::string& gate) {
  return exchange::galileo::GalileoReader(source).read(gate);
}

}  // namespace sam
