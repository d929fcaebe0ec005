#include "compiler/explore/state_fault.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "compiler/explore/explore.hpp"
#include "compiler/explore/state_table.hpp"
#include "compiler/explore/stepper.hpp"

namespace sam {
namespace {

struct Extent {
  std::int64_t low = INT64_MAX;
  std::int64_t high = INT64_MIN;
};

Extent extent_of(const Layout& layout, std::span<const Word> vectors, const Component& component) {
  Extent extent;
  // Every state of a wide vector would take as long as exploring did.
  const std::size_t stride = layout.words() * (1 + (vectors.size() * component.size / 100'000'000));
  for (std::size_t i = 0; i < vectors.size(); i += stride) {
    for (SlotId slot = component.first; slot < component.first + component.size; ++slot) {
      extent.low = std::min(extent.low, layout.get(&vectors[i], slot));
      extent.high = std::max(extent.high, layout.get(&vectors[i], slot));
    }
  }
  return extent;
}

}  // namespace

// States are numbered breadth-first, so the first source of a state lies on a shortest way to it.
std::vector<StateId> first_sources(const StateGraph& graph, StateId last) {
  std::vector<StateId> sources(last + 1, kNoState);
  const auto note = [&](StateId source, StateId target) {
    if (source < target && target <= last) sources[target] = std::min(sources[target], source);
  };
  for (StateId source = 0; source < std::min<std::size_t>(last, graph.size()); ++source) {
    for (auto i = graph.row_starts[source]; i < graph.row_starts[source + 1]; ++i) {
      note(source, graph.targets[i]);
    }
  }
  for (const Move& move : graph.moves) note(move.source, move.target);
  for (const auto& [state, probability] : graph.start) {
    if (state <= last) sources[state] = kNoState;
  }
  return sources;
}

std::vector<RuleId> shortest_way(const Program& program, const StateGraph& graph,
                                 std::span<const Word> vectors, StateId state) {
  const std::size_t words = program.layout().words();
  const std::vector<StateId> sources = first_sources(graph, state);
  Terms terms = program.model().terms;
  Stepper stepper(program, {.terms = &terms});
  std::vector<RuleId> way;
  for (; sources[state] != kNoState; state = sources[state]) {
    const StateView wanted = vectors.subspan(state * words, words);
    std::optional<RuleId> found;
    const auto is_step = [&](const Move& move) { return move.target == state; };
    const auto moves = std::ranges::equal_range(graph.moves, sources[state], {}, &Move::source);
    if (const auto move = std::ranges::find_if(moves, is_step); move != moves.end()) {
      found = move->rule;
    } else {
      stepper.for_each_step(&vectors[sources[state] * words], [&](const Step& step) {
        if (!found && std::ranges::equal(wanted, StateView(step.target, words))) found = step.rule;
      });
    }
    if (!found) return {};  // the target was rearranged by symmetry
    way.push_back(*found);
  }
  std::ranges::reverse(way);
  return way;
}

std::string describe_way(const Program& program, StateView state, const std::vector<RuleId>& way) {
  constexpr std::size_t kShownAtEachEnd = 12;
  std::string text = "in state " + describe_state(program.model(), program.layout(), state);
  if (way.empty()) return std::ranges::equal(state, program.start()) ? text + ", the start" : text;
  text += ", reached by: ";
  for (std::size_t i = 0; i < way.size(); ++i) {
    if (i > 0) text += ", ";
    if (i == kShownAtEachEnd && way.size() > 3 * kShownAtEachEnd) {
      text += fmt::format("… {} more …, ", way.size() - (2 * kShownAtEachEnd));
      i = way.size() - kShownAtEachEnd;
    }
    text += program.model().rules[way[i]].name;
  }
  return text;
}

std::string describe_arrival(const Program& program, const StateGraph& graph, StateId state) {
  if (state >= graph.unmerged()) return "in state " + graph.merged[state - graph.unmerged()].name;
  const auto way = graph.symmetric_arrays.empty()
                       ? shortest_way(program, graph, graph.vectors, state)
                       : std::vector<RuleId>();
  return describe_way(program, graph.vector(state), way);
}

LimitError too_many_states(const Program& program, std::span<const Word> vectors,
                           std::size_t max_states, const std::string& kind) {
  const Layout& layout = program.layout();
  const std::size_t early = vectors.size() / layout.words() / 4 * layout.words();
  Diagnostic error{.message = fmt::format("the model has more than {} {}", max_states, kind)};
  bool endless = false;
  for (const Component& component : program.model().components) {
    if (component.type != Type::Number || component.size == 0) continue;
    const Extent before = extent_of(layout, vectors.first(early), component);
    const Extent now = extent_of(layout, vectors, component);
    const bool rises = now.high > before.high && now.high < component.high;
    const bool falls = now.low < before.low && now.low > component.low;
    if (!rises && !falls) continue;
    error.notes.push_back(fmt::format("'{}' has reached {} and is still {}", component.name,
                                      rises ? now.high : now.low, rises ? "growing" : "falling"));
    if (component.bounded || endless) continue;
    endless = true;
    error.span = component.span;
    error.message += fmt::format(": '{}' seems to grow without end", component.name);
  }
  error.hint =
      endless
          ? "bound it with a condition on the rules that change it, or count the event "
            "with firings(); ⟦prune⟧ leaves out the unlikely states; '⟦simulate()⟧' needs no graph"
          : "raise ⟦max_states⟧; ⟦prune⟧ leaves out the "
            "unlikely states; '⟦simulate()⟧' needs no graph";
  return LimitError(error);
}

}  // namespace sam
