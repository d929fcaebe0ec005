#include "runtime/api/group_survey.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/emit/text.hpp"
#include "compiler/split/first_passage.hpp"
#include "compiler/split/structure.hpp"
#include "runtime/output/results_text.hpp"

namespace sam::api {
namespace {

constexpr std::size_t kMostListedGroups = 10;
constexpr std::size_t kMostListedVariables = 4;

// The power of ten may be too large for a double.
std::string power_text(double log10) {
  if (log10 < 300) return emit::number_text(std::pow(10, log10), 2);
  return fmt::format("1e{:.0f}", log10);
}

std::string whole_text(const split::WholeSize& size) {
  if (size.states) return output::size_text({{}, size.states, size.transitions});
  return fmt::format("{} {} states", size.at_least ? "more than" : "about",
                     power_text(size.log10_states));
}

std::string variables_text(std::vector<std::string> names) {
  if (names.size() > kMostListedVariables) {
    names = {names[0], names[1], "…", fmt::format("{} ({} in all)", names.back(), names.size())};
  }
  return emit::one_line(emit::joined(names, ", "));
}

// The largest come first.
std::string list_text(std::vector<GroupSummary> groups) {
  std::ranges::stable_sort(groups, std::greater{}, [](const GroupSummary& group) {
    return group.states.value_or(UINT64_MAX);
  });
  std::string text;
  for (std::size_t i = 0; i < std::min(groups.size(), kMostListedGroups); ++i) {
    const GroupSummary& group = groups[i];
    text +=
        fmt::format("  {}: {}{}", variables_text(group.variables), group.states ? "" : "more than ",
                    emit::counted(group.states.value_or(split::kMostStatesKeptWhole), "state"));
    text += group.tied_by.empty() ? "\n" : fmt::format(", tied together by '{}'\n", group.tied_by);
  }
  if (groups.size() <= kMostListedGroups) return text;
  return text + fmt::format("  and {} more\n", groups.size() - kMostListedGroups);
}

GroupSummary summary_of(split::SplitModel& split, split::GroupId id) {
  const Model& model = split.model();
  const split::Group& group = split.group(id);
  GroupSummary summary;
  for (const SlotId slot : group.slots) summary.variables.push_back(model.slots[slot].name);
  if (const split::SharedGraph own = split.small_graph(id)) {
    summary.states = own->graph.size();
  } else if (group.slots.size() > 1) {
    summary.tied_by = model.events[tying_event(model, group)].name;
  }
  return summary;
}

// Each group is explored, and each failure mode is evaluated in all combinations of their states.
bool check_apart(split::SplitModel& split, const split::WholeSize& size,
                 const ExploreRequest& request, Diagnostics& warnings) {
  std::vector<split::GroupId> groups(split.groups());
  std::iota(groups.begin(), groups.end(), 0);
  const double log10_states = request.stops.empty()
                                  ? size.log10_states
                                  : permanent_stops(split, request.stops).log10_states;
  if (size.changing < 2 || !split::has_more_states(log10_states, request.max_states)) return false;
  const Model& model = split.model();
  const split::Structure failure = structure_of(split, {&model.failure, 1});
  check_groups(split, groups);
  if (!model.modes.empty() && failure.roots[0] == split::Diagram::kFalse) {
    warnings.push_back(warning(model.modes[0].span, "the failure criterion is never reached",
                               "check it against the rules' conditions"));
  }
  return true;
}

}  // namespace

GroupSurvey survey_groups(const Model& model, const ExploreRequest& request, Results& results) {
  if (!split::may_be_large(model)) return {};
  split::SplitModel split(model, request);
  const split::WholeSize size = split.whole_size();
  if (!split::has_more_states(size.log10_states, split::kMostStatesKeptWhole)) return {};
  GroupSurvey survey;
  try {
    std::vector<GroupSummary> groups;
    for (split::GroupId id = 0; id < split.groups(); ++id) {
      if (!split.group(id).slots.empty()) groups.push_back(summary_of(split, id));
    }
    survey.text = fmt::format("whole graph: {}\n{}:\n{}", whole_text(size),
                              emit::counted(groups.size(), "independent group"), list_text(groups));
    results.graphs = {{"availability", size.states, size.transitions}};
    results.groups = std::move(groups);
    survey.checked = check_apart(split, size, request, results.warnings);
  } catch (const InputError&) {
    if (request.stops.empty()) throw;  // otherwise the fault may lie beyond the first failure
  } catch (const LimitError&) {
    survey.checked = false;
  }
  return survey;
}

}  // namespace sam::api
