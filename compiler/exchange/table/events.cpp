// The rules: event, condition, rate, probability and modification, each continued by blank cells.
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "compiler/exchange/table/section_readers.hpp"
#include "grammar/build.hpp"
#include "grammar/names.hpp"
#include "grammar/text.hpp"

namespace sam::table {
namespace {

using csv::Cell;
using parsing::Cursor;
using parsing::State;
using parsing::Symbol;
using syntax::Rule;

bool read_rate_cell(State& state, Cursor& cursor, syntax::Timing& timing) {
  const Symbol first = cursor->symbol;
  const Symbol next = cursor[1].symbol;
  // `at` is no reserved word, so `at * 2` is a rate.
  const bool instant = first == Symbol::At &&
                       (parsing::is_name(next) || next == Symbol::Number || next == Symbol::If ||
                        (parsing::is_opening(next) && !parsing::touches_next(cursor)));
  if (instant || (first >= Symbol::Rate && first <= Symbol::Every)) {
    return parsing::read_timing(state, cursor, timing);
  }
  parsing::read_expression(state, cursor, timing.value.emplace());
  timing.span = timing.value->span;
  return true;
}

bool read_probability_cell(State& state, Cursor& cursor, syntax::Alternative& alternative) {
  const std::string word = to_lower(state.text(cursor));
  if (cursor->symbol == Symbol::Otherwise || cursor->symbol == Symbol::Else || word == "інакше") {
    ++cursor;
    return true;
  }
  return parsing::read_expression(state, cursor, alternative.probability.emplace());
}

bool read_modification_cell(State& state, Cursor& cursor, syntax::Outcome& outcome) {
  if (cursor->symbol == Symbol::OpenBrace) return parsing::read_outcome(state, cursor, outcome);
  const Cursor start = cursor;
  if (cursor->symbol == Symbol::Minus && cursor + 1 == state.end()) {
    outcome.updates.emplace_back().span = state.span(cursor++);
  } else {
    parsing::read_updates(state, cursor, outcome.updates);
  }
  outcome.span = state.span(start, cursor - 1);
  return true;
}

bool read_binders_cell(State& state, Cursor& cursor, std::vector<syntax::Binder>& binders) {
  do {
    parsing::read_binder(state, cursor, binders.emplace_back());
    if (cursor->symbol != Symbol::Comma) break;
    ++cursor;
  } while (cursor != state.end());
  return true;
}

// Cells with the same key say the same.
std::string cell_key(const Cell* cell) {
  std::u32string key = cell != nullptr && !is_placeholder(*cell) ? to_utf32(cell->text) : U"";
  std::erase_if(key, is_space);
  return to_utf8(key);
}

// As in "Event 1. A module fails".
bool starts_with_event(const Cell& cell) {
  const std::size_t number = cell.text.find_first_of("0123456789:");
  return number != std::string::npos &&
         read_label(cell.text.substr(0, number)).heading == Heading::Event;
}

// The one cell of a row, apart from its number or a remark beside it.
const Cell* lone_cell(const Section& section, const Entry& entry) {
  if (entry.alone != nullptr) return entry.alone;
  for (const Heading heading : {Heading::Rate, Heading::Probability, Heading::Modification}) {
    if (section.cell(entry, heading) != nullptr) return nullptr;
  }
  return section.cell(entry, Heading::Condition);
}

bool is_certain(const syntax::Alternative& alternative) {
  const std::optional<syntax::Expr>& p = alternative.probability;
  return p && p->kind == syntax::Expr::Kind::Number && p->number == 1 &&
         p->suffix == syntax::Suffix::None;
}

// Drops the blocks and probabilities that a person would not have written in a .sam file.
void simplify(Rule& rule) {
  std::erase_if(rule.children, [](const Rule& c) { return !c.timing && c.children.empty(); });
  for (Rule& child : rule.children) simplify(child);
  if (std::vector<syntax::Alternative>& only = rule.outcome.alternatives;
      only.size() == 1 && is_certain(only[0])) {
    rule.outcome = syntax::Outcome(std::move(only[0].outcome));
  }
  if (rule.children.size() != 1 || (rule.condition && rule.children[0].condition)) return;
  Rule child = std::move(rule.children[0]);
  if (rule.condition) child.condition = std::move(rule.condition);
  rule = std::move(child);
}

class EventReader {
 public:
  EventReader(CellReader& reader, syntax::Model& model)
      : reader_(&reader), events_(&model.events), warnings_(&model.warnings) {}

  void read(const Section& section) {
    const bool spanning = std::ranges::none_of(section.entries, [&](const Entry& entry) {
      return section.cell(entry, Heading::Event) != nullptr && entry.alone == nullptr;
    });
    for (const Entry& entry : section.entries) {
      const Cell* const lone = lone_cell(section, entry);
      if (spanning && is_spanning_event(section, entry, lone)) {
        reader_->mark_read(*lone);
        enter_event(*lone, "");
      } else {
        read(section, entry);
      }
    }
  }

  void read(const Section& section, const Entry& entry) {
    const Cell* const event = section.cell(entry, Heading::Event);
    if (entry.alone != nullptr && entry.alone != event && is_note(section, entry)) return;
    if (event != nullptr) enter_event(*event, section.description(entry));
    if (entry.alone != nullptr && entry.alone == event) {
      // Above headings it is rather a title, and must not take over the rows of another event.
      if (entry.before_heading) event_.reset();
      return;
    }
    if (!event_ && !section.place(Heading::Event)) {
      reader_->report(cells_in_use(*entry.row)[0]->span, "this rule belongs to no event",
                      "add a column Event, or put the event's name alone in a row above its rules");
      return;
    }
    if (!event_) {
      section.needed(entry, Heading::Event, *reader_,
                     "a rule below headings needs the name of its event");
      return;
    }
    const Cell* const condition = section.cell(entry, Heading::Condition);
    const bool timed = section.filled(entry, Heading::Rate) != nullptr;
    // A repeated name is no blank cell: the condition beside it is the row's own.
    if (condition != nullptr || !condition_ || (event != nullptr && timed)) {
      enter_condition(condition);
    }
    if (!timed && condition != nullptr && section.cell(entry, Heading::Probability) == nullptr &&
        section.cell(entry, Heading::Modification) == nullptr) {
      unfinished_ = {&section, &entry};
      return;
    }
    unfinished_ = {};
    read_rule(section, entry);
  }

  void finish() {
    report_unfinished();
    std::set<std::string> taken;
    for (std::size_t i = 0; i < events_->size(); ++i) {
      if (!described_[i]) taken.insert((*events_)[i].name.text);
    }
    for (std::size_t i = 0; i < events_->size(); ++i) {
      std::string& name = (*events_)[i].name.text;
      if (described_[i]) name = make_unique_name(name, taken);
    }
    // A lone cell with no rules below it was a title.
    std::erase_if(*events_, [](const syntax::Event& e) { return e.rule.children.empty(); });
    for (syntax::Event& event : *events_) simplify(event.rule);
  }

 private:
  struct Leaf {
    std::size_t group = 0;
    std::size_t index = 0;
  };

  std::vector<Rule>& groups() { return (*events_)[*event_].rule.children; }
  Rule& rule_at(const Leaf& leaf) { return groups()[leaf.group].children[leaf.index]; }

  // Whether a lone cell names the event of the rules below, in a table whose rules name none.
  [[nodiscard]] bool is_spanning_event(const Section& section, const Entry& entry,
                                       const Cell* cell) const {
    if (cell == nullptr || entry.before_heading || &entry == &section.entries.back() ||
        cell == section.cell(entry, Heading::Event)) {
      return false;
    }
    const Entry& below = (&entry)[1];
    const bool in_first_column = cell == entry.row->cells.data();
    const bool as_condition = cell == section.cell(entry, Heading::Condition);
    if (!in_first_column && !as_condition) return false;
    if (holds_update(*cell) || is_placeholder(*cell) || reader_->is_formal(*cell)) return false;
    // Of a title and the name below it, the name is the event.
    if (below.alone != nullptr && !reader_->is_formal(*below.alone) && !starts_with_event(*cell)) {
      return false;
    }
    // A mistyped condition is no event, as the rule below would then always apply.
    return !as_condition || section.cell(below, Heading::Condition) != nullptr ||
           starts_with_event(*cell) || reader_->is_prose(*cell, true);
  }

  // Whether a lone cell outside the column of events may be passed over.
  [[nodiscard]] bool is_note(const Section& section, const Entry& entry) const {
    const Cell& cell = *entry.alone;
    if (&cell == section.cell(entry, Heading::Description)) return true;
    if (is_placeholder(cell) || to_lower(cell.text) == "skip") return false;
    // The rule below would continue this condition, and else fall under the one further up.
    if (&cell == section.cell(entry, Heading::Condition) && &entry != &section.entries.back()) {
      const Entry& below = (&entry)[1];
      if (section.cell(below, Heading::Event) == nullptr &&
          section.cell(below, Heading::Condition) == nullptr &&
          section.cell(below, Heading::Rate) != nullptr) {
        return false;
      }
    }
    return reader_->is_prose(cell, entry.before_heading);
  }

  void report_unfinished() {
    if (const auto [section, entry] = std::exchange(unfinished_, {}); section != nullptr) {
      section->needed(*entry, Heading::Rate, *reader_);
    }
  }

  // The cell holds a name or any text, and then perhaps `[i in 1..n]`.
  syntax::Event make_event(const Cell& cell) {
    syntax::Event event;
    std::string_view text = cell.text;
    const std::string written = cell.span.text();
    const std::size_t open = written.find('[');
    const std::string brackets = open == std::string::npos ? "" : written.substr(open);
    const bool ranged =
        brackets.find("..") != std::string::npos || brackets.find("…") != std::string::npos;
    if (ranged && brackets.ends_with(']') &&
        collapse_spaces(brackets).find(" in ") != std::string::npos) {
      const auto begin = static_cast<std::uint32_t>(cell.span.begin + open + 1);
      const Cell inside{{}, {cell.span.source, begin, cell.span.end - 1}};
      event.binders = reader_->read(inside, read_binders_cell).value_or(event.binders);
      text = text.substr(0, text.find('['));
    }
    event.name = {collapse_spaces(text), cell.span};
    event.rule.span = cell.span;
    described_.push_back(!is_valid_name(event.name.text));
    if (described_.back()) event.description = event.name.text;
    return event;
  }

  void enter_event(const Cell& cell, std::string description) {
    std::string text = collapse_spaces(cell.text);
    if (const std::string first(without_continuation(text)); by_text_.contains(first)) text = first;
    const auto [found, is_new] = by_text_.emplace(text, events_->size());
    if (is_new) {
      events_->push_back(make_event(cell));
      if (!description.empty()) events_->back().description = std::move(description);
    }
    // An old copy of a sheet would double the rates.
    if (const SourcePtr& first = (*events_)[found->second].name.span.source;
        first != cell.span.source && doubted_.insert(cell.span.source).second) {
      warnings_->push_back(warning(
          cell.span,
          fmt::format("'{}' has rules in {} too, and all are read", abbreviate(text), first->name),
          "to have a sheet passed over, start its name with '#'"));
    }
    if (event_ == found->second) return;
    report_unfinished();
    event_ = found->second;
    condition_.reset();
    leaf_.reset();
  }

  void enter_condition(const Cell* cell) {
    if (cell != nullptr) reader_->mark_read(*cell);
    const std::size_t id =
        condition_ids_.emplace(cell_key(cell), condition_ids_.size()).first->second;
    if (condition_ == id) return;
    report_unfinished();
    condition_ = id;
    leaf_.reset();
    Rule& group = groups().emplace_back();
    if (cell == nullptr || is_placeholder(*cell)) return;
    group.condition = reader_->expression(*cell);
    group.span = cell->span;
    if (group.condition && group.condition->kind == syntax::Expr::Kind::Boolean &&
        group.condition->number != 0) {
      group.condition.reset();
    }
  }

  syntax::Outcome read_outcome(const Section& section, const Entry& entry) {
    const Cell* const cell = section.cell(entry, Heading::Modification);
    if (cell == nullptr) {
      section.needed(entry, Heading::Modification, *reader_, "write 'skip' to change nothing");
      return {};
    }
    syntax::Outcome outcome =
        reader_->read(*cell, read_modification_cell).value_or(syntax::Outcome{});
    runs_on_ = cell->text.ends_with(';');
    if (section.place(Heading::Modification) != section.columns.size() - 1) return outcome;
    // Typed without quotes, `a := 1; b := 2` runs on into the cells past the last heading.
    const std::vector<Cell>& cells = entry.row->cells;
    for (std::size_t i = section.columns.size(); i < cells.size(); ++i) {
      const bool adjacent = !cells[i - 1].text.empty();
      if (holds_update(cells[i]) || (adjacent && cells[i].text.starts_with("restart "))) {
        append_updates(outcome, reader_->read(cells[i], read_modification_cell), cells[i],
                       adjacent);
      }
    }
    return outcome;
  }

  void append_updates(syntax::Outcome& outcome, std::optional<syntax::Outcome> more,
                      const Cell& cell, bool allowed) {
    if (!more) return;
    if (!allowed || !outcome.alternatives.empty() || !more->alternatives.empty()) {
      reader_->report(cell.span, "this update belongs to no modification");
    }
    std::ranges::move(more->updates, std::back_inserter(outcome.updates));
  }

  void read_rule(const Section& section, const Entry& entry) {
    const Cell* const rate = section.filled(entry, Heading::Rate);
    const Cell* const probability = section.filled(entry, Heading::Probability);
    if (rate == nullptr && !leaf_) {
      section.needed(entry, Heading::Rate, *reader_,
                     "a blank cell continues the row above only within one event and condition");
      return;
    }
    if (rate == nullptr && probability == nullptr) {
      continue_modification(section, entry);
      return;
    }
    syntax::Alternative alternative{syntax::number(1, entry.row->cells.back().span)};
    if (probability != nullptr) {
      alternative = reader_->read(*probability, read_probability_cell).value_or(alternative);
    }
    alternative.outcome = read_outcome(section, entry);
    if (rate != nullptr) {
      enter_rate(*rate, !is_certain(alternative));
    } else {
      shared_.erase(last_shared_);
    }
    last_probability_ = probability;
    add_alternative(std::move(alternative), probability != nullptr ? *probability : *rate);
  }

  // Alternatives may also repeat their rate, as when cells are filled down and not merged.
  void enter_rate(const Cell& rate, bool may_share) {
    last_shared_ = {};
    const Leaf next{groups().size() - 1, groups().back().children.size()};
    if (may_share) {
      last_shared_ = {*event_, *condition_, cell_key(&rate)};
      const auto [found, is_new] = shared_.emplace(last_shared_, next);
      if (!is_new && rule_at(found->second).outcome.alternatives.back().probability) {
        leaf_ = found->second;
        return;
      }
      found->second = next;
    }
    leaf_ = next;
    Rule& rule = groups().back().children.emplace_back();
    rule.timing = reader_->read(rate, read_rate_cell).value_or(syntax::Timing{});
    rule.span = rate.span;
  }

  void add_alternative(syntax::Alternative alternative, const Cell& place) {
    syntax::Outcome& outcome = rule_at(*leaf_).outcome;
    if (outcome.alternatives.empty()) {
      outcome.span = place.span;
    } else if (!outcome.alternatives.back().probability) {
      reader_->report(place.span, "no alternative can follow 'otherwise'",
                      "it takes the probability that the others leave");
    }
    outcome.alternatives.push_back(std::move(alternative));
  }

  // Nothing but a modification: more updates after a `;`, or else a merged probability.
  void continue_modification(const Section& section, const Entry& entry) {
    constexpr std::size_t longest_repeated = 200;  // keeps the tree's size linear in the file's
    const bool more_updates = runs_on_;
    syntax::Outcome outcome = read_outcome(section, entry);
    const Cell* const cell = section.cell(entry, Heading::Modification);
    if (cell == nullptr) return;
    syntax::Alternative& above = rule_at(*leaf_).outcome.alternatives.back();
    if (more_updates) {
      append_updates(above.outcome, std::move(outcome), *cell, true);
    } else if (last_probability_ != nullptr && !is_certain(above) &&
               last_probability_->text.size() <= longest_repeated) {
      add_alternative({above.probability, std::move(outcome)}, *cell);
    } else {
      reader_->report(cell->span,
                      "this could be more updates of the rule above, or a rule of its own",
                      "end the modification above with ';', or give this row its rate");
    }
  }

  using SharedKey = std::tuple<std::size_t, std::size_t, std::string>;  // event, condition, rate

  CellReader* reader_;
  std::vector<syntax::Event>* events_;
  Diagnostics* warnings_;
  std::set<SourcePtr> doubted_;  // sheets that repeat an event of another
  std::vector<bool> described_;  // for each event: its cell holds a text, from which a name is made
  std::map<std::string, std::size_t> by_text_;
  std::map<std::string, std::size_t> condition_ids_;
  std::map<SharedKey, Leaf> shared_;

  // What the rows above have set.
  std::optional<std::size_t> event_;
  std::optional<std::size_t> condition_;
  std::optional<Leaf> leaf_;
  SharedKey last_shared_;
  const Cell* last_probability_ = nullptr;
  bool runs_on_ = false;
  std::pair<const Section*, const Entry*> unfinished_;  // a condition that still lacks its rule
};

}  // namespace

void read_events(const std::vector<Section>& sections, CellReader& reader, syntax::Model& model) {
  reader.begin_rules();
  EventReader events(reader, model);
  for (const Section& section : sections) {
    if (section.kind == Heading::Event) events.read(section);
  }
  events.finish();
}

}  // namespace sam::table
