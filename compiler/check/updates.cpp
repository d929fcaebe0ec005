// Updates, run symbolically: each becomes part of one simultaneous assignment.
#include <fmt/core.h>

#include <algorithm>

#include "compiler/check/statements.hpp"

namespace sam {
namespace {

class UpdateRunner {
 public:
  UpdateRunner(Elaborator& elaborator, const Rule& rule, std::vector<PendingRestart>& restarts)
      : elaborator_(elaborator), terms_(elaborator.terms), rule_(rule), restarts_(restarts) {}

  // The updates take effect only where `when` holds.
  void run(const std::vector<syntax::Update>& updates, TermId when) {
    for (const syntax::Update& update : updates) elaborator_.attempt([&] { run(update, when); });
  }

  std::vector<TermId> checks;

 private:
  struct Write {
    SlotId slot;
    TermId when;
    TermId value;
  };

  void run(const syntax::Update& update, TermId when) {
    elaborator_.spend(1, update.span);
    switch (update.kind) {
      case syntax::Update::Kind::Skip: break;
      case syntax::Update::Kind::Assign: assign(update, when); break;
      case syntax::Update::Kind::Restart: restart(update, when); break;
      case syntax::Update::Kind::If: {
        const Operand condition = elaborator_.condition(update.values[0]);
        Elaborator::allow(condition, kReadsState, update.values[0].span, "an update");
        run(update.body, both(when, condition.term));
        run(update.otherwise, both(when, terms_.make(Op::Not, {condition.term})));
        break;
      }
      case syntax::Update::Kind::For: {
        const TermId valid = elaborator_.for_each({&*update.binder, 1}, [&](TermId present) {
          const syntax::Name& index = update.binder->name;
          Elaborator::allow(*elaborator_.local(index.text), kReadsState, index.span, "an update");
          run(update.body, both(when, present));
        });
        check(when, valid);
      }
    }
  }

  TermId both(TermId a, TermId b) { return terms_.make(Op::And, {a, b}); }

  void check(TermId when, TermId term) {
    const TermId guarded = terms_.make(Op::If, {when, term, terms_.literal(0, terms_[term].type)});
    if (!terms_[guarded].constant) checks.push_back(guarded);
  }

  // What a name stands for, perhaps that of a part, and where.
  std::vector<PartChoice::Option> options_for(const syntax::Expr* part, const syntax::Name& name,
                                              bool event, TermId when) {
    if (part == nullptr) return {{name.text, when}};
    PartChoice choice = elaborator_.choose_member(*part, name, event);
    Elaborator::allow({.uses = choice.uses}, kReadsState, part->span, "an update");
    check(when, choice.position);
    for (PartChoice::Option& option : choice.options) option.when = both(when, option.when);
    return std::move(choice.options);
  }

  static bool has_index(const syntax::Expr& target) {
    return target.kind == syntax::Expr::Kind::Index ||
           (target.kind == syntax::Expr::Kind::Member && has_index(target.operands[0]));
  }

  void assign(const syntax::Update& update, TermId when) {
    writes_.clear();
    for (std::size_t i = 0; i < update.targets.size(); ++i) {
      const syntax::Expr& target = update.targets[i];
      const bool indexed = target.kind == syntax::Expr::Kind::Index;
      const syntax::Expr& named = indexed ? target.operands[0] : target;
      const bool dotted = named.kind == syntax::Expr::Kind::Member;
      const auto options = options_for(dotted ? named.operands.data() : nullptr,
                                       {named.name, named.span}, false, when);
      std::vector<Operand> places;
      places.reserve(options.size());
      for (const auto& option : options)
        places.push_back(component_named({option.name, named.span}));
      const Operand value = elaborator_.elaborate(update.values[i]);
      Elaborator::allow(value, kReadsState, update.values[i].span, "an update");
      for (std::size_t j = 0; j < options.size(); ++j) {
        locate(places[j], target, indexed ? 1 : target.operands.size(), options[j].when, value,
               update.values[i].span);
      }
    }
    if (update.targets.size() > 1) refuse_double_writes(update, when);
    for (const Write& write : writes_) {
      const TermId before = elaborator_.current(write.slot);
      elaborator_.assign(write.slot, terms_.make(Op::If, {write.when, write.value, before}),
                         update.span);
    }
  }

  void refuse_double_writes(const syntax::Update& update, TermId when) {
    // Targets that share an index by the values of an indexed event, as in a swap, are left alone.
    if (std::ranges::any_of(update.targets, has_index)) return;
    std::vector<SlotId> slots;
    for (const Write& write : writes_) {
      if (write.when == when) slots.push_back(write.slot);
    }
    std::ranges::sort(slots);
    if (const auto twice = std::ranges::adjacent_find(slots); twice != slots.end()) {
      throw InputError(
          update.span,
          fmt::format("'{}' is assigned twice at once", elaborator_.model.slots[*twice].name),
          "keep one of the two");
    }
  }

  Operand component_named(const syntax::Name& name) {
    const Declaration* declaration = elaborator_.names.find(name.text);
    const bool is_index = elaborator_.local(name.text) != nullptr;
    if (declaration == nullptr && !is_index) throw AlreadyReported{};
    if (is_index || declaration->kind != Declaration::Kind::Component) {
      throw InputError(name.span,
                       fmt::format("'{}' is not part of the state, so it cannot change", name.text),
                       "only what is declared with 'state' can be assigned");
    }
    return elaborator_.component(declaration->index, name.span);
  }

  // Follows the target's indices from `next` on. One that reads the state may hit any element.
  void locate(const Operand& place, const syntax::Expr& target, std::size_t next, TermId when,
              const Operand& value, const Span& value_span) {
    if (next >= target.operands.size()) {
      write(place, when, value, value_span);
      return;
    }
    const syntax::Expr& index = target.operands[next];
    const Operand position = elaborator_.position_in(place, index, target.operands[0]);
    Elaborator::allow(position, kReadsState, index.span, "an update");
    if (terms_[position.term].constant) {
      const auto known = static_cast<std::size_t>(terms_[position.term].value);
      locate(elaborator_.element(place, known), target, next + 1, when, value, value_span);
      return;
    }
    if (position.faulty) {
      check(when, position.term);
      return;
    }
    for (std::size_t i = 0; i < elaborator_.size_of(place); ++i) {
      const TermId hit =
          terms_.make(Op::Equal, {position.term, terms_.literal(static_cast<double>(i))});
      locate(elaborator_.element(place, i), target, next + 1, both(when, hit), value, value_span);
    }
  }

  // A whole array takes a list of its size, or one value for all its elements.
  void write(const Operand& place, TermId when, const Operand& value, const Span& span) {
    const Model& model = elaborator_.model;
    const Component& component = model.components[*place.component];
    if (place.shape == Operand::Shape::Scalar) {
      const std::string fraction = value.whole
                                       ? ""
                                       : fmt::format("'{}' sets {} to {{}}, not a whole number",
                                                     rule_.name, model.slots[place.slot].name);
      const TermId term = as_value_of(elaborator_, component, value, span, fraction).term;
      if ((terms_[term].reads & kReadsParameters) != 0) elaborator_.whole_terms.push_back(term);
      writes_.push_back({place.slot, when, term});
      return;
    }
    const std::size_t size = elaborator_.size_of(place);
    const bool listed = value.shape != Operand::Shape::Scalar;
    elaborator_.require_fit(value, size, component, span);
    for (std::size_t i = 0; i < size; ++i) {
      write(elaborator_.element(place, i), when, listed ? elaborator_.element(value, i) : value,
            span);
    }
  }

  void restart(const syntax::Update& update, TermId when) {
    const syntax::Expr* part = update.targets.empty() ? nullptr : update.targets.data();
    for (const auto& option : options_for(part, update.event, true, when)) {
      restart(update, option.name, option.when);
    }
  }

  void restart(const syntax::Update& update, const std::string& name, TermId when) {
    const auto event = elaborator_.names.find_event(name);
    if (!event) throw AlreadyReported{};
    const std::size_t wanted = elaborator_.tree.events[*event].binders.size();
    if (!update.values.empty() && update.values.size() != wanted) {
      throw InputError(update.span,
                       fmt::format("'{}' takes {} {}, not {}", update.event.text, wanted,
                                   wanted == 1 ? "index" : "indices", update.values.size()),
                       "without indices, all its clocks restart");
    }
    PendingRestart pending{.rule = static_cast<RuleId>(elaborator_.model.rules.size()),
                           .branch = rule_.branches.size(),
                           .event = *event,
                           .condition = when,
                           .span = update.span};
    for (const syntax::Expr& expr : update.values) {
      const Operand index = elaborator_.as_whole(elaborator_.elaborate(expr), expr.span,
                                                 "the index is {}, not a whole number");
      Elaborator::allow(index, kReadsState, expr.span, "an update");
      elaborator_.structural_terms.push_back(index.term);
      pending.indices.push_back(index.term);
    }
    restarts_.push_back(std::move(pending));
  }

  Elaborator& elaborator_;
  Terms& terms_;
  const Rule& rule_;
  std::vector<PendingRestart>& restarts_;
  std::vector<Write> writes_;
};

}  // namespace

Branch run_updates(Elaborator& elaborator, const std::vector<syntax::Update>& updates,
                   const Rule& rule, std::vector<PendingRestart>& restarts) {
  UpdateRunner runner(elaborator, rule, restarts);
  runner.run(updates, elaborator.terms.condition(true));
  return {.assignments = elaborator.take_assignments(), .checks = std::move(runner.checks)};
}

}  // namespace sam
