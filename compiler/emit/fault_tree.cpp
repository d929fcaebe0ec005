#include "compiler/emit/fault_tree.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>

#include <set>
#include <tuple>
#include <utility>

#include "compiler/check/arithmetic.hpp"
#include "compiler/emit/notation.hpp"

namespace sam::emit {
namespace {

using syntax::FaultTree;
using Connective = FaultTree::Connective;
using EventKind = TreeEvent::Kind;

// Terms share their parts, so the text of a condition can be vast.
constexpr int kLongestCondition = 60;  // in operations

// `develop` gives a key's event, and adds the keys of its inputs to a list.
template <class Key, class Develop>
std::vector<TreeEvent> breadth_first(Key top, std::size_t most, const Develop& develop) {
  std::vector<Key> keys = {top};
  std::map<Key, std::size_t> places = {{top, 0}};
  std::vector<TreeEvent> events;
  for (std::size_t boxes = 1; events.size() < keys.size();) {
    std::vector<Key> inputs;
    TreeEvent& event = events.emplace_back(develop(keys[events.size()], inputs));
    event.cut = boxes + inputs.size() > most;
    if (event.cut) continue;
    boxes += inputs.size();
    for (const Key& key : inputs) {
      const auto [place, fresh] = places.emplace(key, keys.size());
      if (fresh) keys.push_back(key);
      event.inputs.push_back(place->second);
    }
  }
  return events;
}

class Criterion {
 public:
  Criterion(Model& model, const std::vector<TermId>& basic) : model_(model), terms_(model.terms) {
    for (const TermId id : basic) basic_.insert(plain(id));
    const auto name = [&](TermId id, const std::string& text, const std::string& description) {
      if (!text.empty()) names_.try_emplace(plain(id), text, description);
    };
    // The innermost part names a term that it shares with a mode, a `let` or an enclosing part.
    for (std::size_t i = model.parts.size(); i-- > 0;) {
      const Part& part = model.parts[i];
      if (part.failure) name(*part.failure, part.name, part.description);
    }
    for (const FailureMode& mode : model.modes) name(mode.condition, mode.name, mode.description);
    for (const NamedTerm& formula : model.formulas) name(formula.term, formula.name, "");
    name(model.failure, "failure", model.modes.size() == 1 ? model.modes[0].description : "");
  }

  // Without the checks and the choices that the parameters settle.
  [[nodiscard]] TermId plain(TermId id) const {
    const Term& term = terms_[id];
    if (term.op == Op::Checked) return plain(term.operands[0]);
    if ((term.op != Op::If && term.op != Op::Select) || !terms_[term.operands[0]].constant)
      return id;
    const auto choice = static_cast<std::size_t>(terms_[term.operands[0]].value);
    return plain(term.operands[term.op == Op::If ? 2 - choice : 1 + choice]);
  }

  TreeEvent develop(TermId id, std::vector<TermId>& inputs) {
    TreeEvent event{.condition = id};
    if (names_.contains(id)) std::tie(event.name, event.description) = names_[id];
    const bool constant = terms_[id].constant;
    if (!constant && !basic_.contains(id) && find_gate(id, event, inputs)) return event;
    inputs.clear();
    const bool one_variable = terms_.leaves({&id, 1}, Op::Slot).size() == 1;
    event.kind = constant                              ? EventKind::House
                 : basic_.contains(id) || one_variable ? EventKind::Basic
                                                       : EventKind::Undeveloped;
    if (basic_.contains(id)) return event;
    if (event.name.empty()) {
      event.name = text_of(id);
    } else if (event.description.empty()) {
      event.description = text_of(id);
    }
    return event;
  }

 private:
  // a or b or c is one gate, unless a or b has a name.
  void gather(Op op, TermId id, std::vector<TermId>& inputs) const {
    for (const TermId operand : terms_[id].operands) {
      const TermId input = plain(operand);
      const bool named = op != Op::Add && names_.contains(input);
      if (terms_[input].op == op && !named && inputs.size() <= kMostInputs) {
        gather(op, input, inputs);
      } else {
        inputs.push_back(input);
      }
    }
  }

  TermId negated(TermId id) { return plain(terms_.make(Op::Not, {id})); }

  bool find_gate(TermId id, TreeEvent& event, std::vector<TermId>& inputs) {
    const Term term = terms_[id];
    if (term.op == Op::And || term.op == Op::Or) {
      event.gate = term.op == Op::And ? Connective::And : Connective::Or;
      gather(term.op, id, inputs);
      return true;
    }
    if (basic_.contains(negated(id)) ||
        (term.op == Op::Not && terms_[plain(term.operands[0])].op != Op::Slot)) {
      event.gate = Connective::Not;
      inputs = {negated(id)};
      return true;
    }
    if (term.op < Op::Equal || term.op > Op::GreaterEqual) return false;
    const TermId left = plain(term.operands[0]);
    const TermId right = plain(term.operands[1]);
    if (terms_[left].type == Type::Condition && terms_[right].type == Type::Condition) {
      event.gate = term.op == Op::Equal ? Connective::Iff : Connective::Xor;
      inputs = {left, right};
      return term.op <= Op::NotEqual;
    }
    return find_vote(term.op, left, right, event, inputs);
  }

  // A count of conditions against a number. "Under k work" is "at least n − k + 1 do not".
  bool find_vote(Op op, TermId left, TermId right, TreeEvent& event, std::vector<TermId>& inputs) {
    const bool mirrored = terms_[left].constant;
    if (mirrored) std::swap(left, right);
    if (terms_[left].op != Op::Add || !terms_[right].constant) return false;
    gather(Op::Add, left, inputs);
    const auto is_condition = [&](TermId id) { return terms_[id].type == Type::Condition; };
    if (!std::ranges::all_of(inputs, is_condition)) return false;
    std::vector<std::size_t> counts;  // at which the comparison holds
    for (std::size_t count = 0; count <= inputs.size(); ++count) {
      std::array sides = {static_cast<double>(count), terms_[right].value};
      if (mirrored) std::swap(sides[0], sides[1]);
      if (compute(op, sides) != 0) counts.push_back(count);
    }
    if (counts.empty() || counts.back() - counts.front() >= counts.size()) return false;
    event.min = counts.front();
    event.max = counts.back();
    if (event.min == 0 && event.max < inputs.size()) {
      for (TermId& input : inputs) input = negated(input);
      event.min = inputs.size() - std::exchange(event.max, inputs.size());
    }
    event.gate = event.max < inputs.size()    ? Connective::Cardinality
                 : event.min == 1             ? Connective::Or
                 : event.min == inputs.size() ? Connective::And
                                              : Connective::AtLeast;
    return true;
  }

  [[nodiscard]] std::string text_of(TermId id) const {
    Terms shown;
    std::vector<std::string> names;
    int room = kLongestCondition;
    const TermId root = printable(id, shown, names, room);
    return Printer(shown, names, Notation::Text, 6).formula(root);
  }

  // The printer knows names only as parameters.
  TermId printable(TermId id, Terms& shown, std::vector<std::string>& names, int& room) const {
    const Term& term = terms_[plain(id)];
    if (!term.operands.empty() && --room >= 0) {
      std::vector<TermId> operands = term.operands;
      for (TermId& operand : operands) operand = printable(operand, shown, names, room);
      return shown.make(term.op, std::move(operands));
    }
    if (term.op == Op::Literal && term.type == Type::Number) return shown.literal(term.value);
    names.push_back(term.op == Op::Slot        ? model_.slots[term.index].name
                    : term.op == Op::Parameter ? model_.parameters[term.index].name
                    : term.op == Op::Literal   ? model_.show(term.value, term.type)
                                               : "…");
    return shown.parameter(static_cast<std::uint32_t>(names.size() - 1), 1, term.type);
  }

  static constexpr std::size_t kMostInputs = 100'000;

  const Model& model_;
  Terms& terms_;
  std::set<TermId> basic_;
  std::map<TermId, std::pair<std::string, std::string>> names_;  // with descriptions
};

}  // namespace

std::vector<TreeEvent> tree_events(const FaultTree& tree, std::size_t most) {
  std::map<std::string, TreeEvent> named;
  for (const auto& [name, formula, description, is_member] : tree.gates) {
    named[name.text] = {EventKind::Intermediate, name.text, description};
    named[name.text].formula = &formula;
  }
  for (const FaultTree::BasicEvent& each : tree.basic_events) {
    named[each.name.text] = {EventKind::Basic, each.name.text, each.description};
  }
  for (const FaultTree::HouseEvent& each : tree.house_events) {
    named[each.name.text] = {EventKind::House, each.name.text, each.description};
  }
  // A name, or else a formula that stands inside another.
  using Key = std::pair<std::string, const FaultTree::Formula*>;
  const auto key_of = [](const FaultTree::Formula& formula) {
    return formula.connective == Connective::Event ? Key(formula.event, nullptr)
                                                   : Key("", &formula);
  };
  return breadth_first(
      Key(tree.top.text, nullptr), most, [&](const Key& key, std::vector<Key>& inputs) {
        TreeEvent event =
            key.second == nullptr ? named.at(key.first) : TreeEvent{.formula = key.second};
        if (event.formula == nullptr) return event;
        const FaultTree::Formula& formula = *event.formula;
        if (formula.connective == Connective::True || formula.connective == Connective::False) {
          event.kind = EventKind::House;
          return event;
        }
        event.gate = formula.connective;
        event.min = formula.min;
        event.max = formula.max;
        if (formula.connective == Connective::Event) inputs = {key_of(formula)};
        for (const FaultTree::Formula& argument : formula.arguments)
          inputs.push_back(key_of(argument));
        return event;
      });
}

std::vector<TreeEvent> criterion_events(Model& model, const std::vector<TermId>& basic,
                                        std::size_t most) {
  Criterion criterion(model, basic);
  return breadth_first(
      criterion.plain(model.failure), most,
      [&](TermId id, std::vector<TermId>& inputs) { return criterion.develop(id, inputs); });
}

std::string kind_name(const TreeEvent& event) {
  constexpr std::array kNames = {"intermediate", "basic", "house", "undeveloped"};
  return kNames.at(static_cast<std::size_t>(event.kind));
}

std::string gate_name(const TreeEvent& event) {
  if (event.kind != EventKind::Intermediate) return "";
  switch (event.gate) {
    case Connective::And: return "and";
    case Connective::Or: return "or";
    case Connective::Not: return "not";
    case Connective::Nand: return "nand";
    case Connective::Nor: return "nor";
    case Connective::Xor: return "xor";
    case Connective::Iff: return "iff";
    case Connective::Imply: return "imply";
    case Connective::AtLeast: return "atleast";
    case Connective::Cardinality: return "cardinality";
    case Connective::PriorityAnd: return "pand";
    case Connective::PriorityOr: return "por";
    case Connective::Spare: return "spare";
    case Connective::Event:
    case Connective::True:
    case Connective::False: break;
  }
  return "";
}

}  // namespace sam::emit
