#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/emit/text.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/shown_units.hpp"
#include "runtime/output/studies/importance_text.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::output {
namespace {

using studies::Explanation;

std::string with_count(const std::string& event, std::size_t times) {
  return times == 1 ? event : fmt::format("{} ×{}", event, times);
}

std::string sequence_text(const studies::Sequence& sequence) {
  std::vector<std::string> parts;
  for (auto event = sequence.events.begin(); event != sequence.events.end();) {
    const auto next = std::find_if(event, sequence.events.end(),
                                   [&](const std::string& other) { return other != *event; });
    parts.push_back(with_count(*event, next - event));
    event = next;
  }
  return parts.empty() ? "(failed from the start)" : emit::joined(parts, " → ");
}

std::string cut_set_text(const studies::CutSet& set) {
  std::vector<std::string> parts;
  parts.reserve(set.events.size());
  for (const auto& [event, times] : set.events) parts.push_back(with_count(event, times));
  return parts.empty() ? "(failed from the start)" : emit::joined(parts, ", ");
}

Table modes_table(const std::vector<studies::ModeShare>& modes) {
  Table table{{"Mode", "Share", "Probability", ""}};
  for (const studies::ModeShare& mode : modes) {
    table.rows.push_back({mode.name, percent_text(mode.share.value),
                          bounded_text(mode.probability, 6), mode.description});
  }
  return table;
}

Block sequences_block(const Explanation& found) {
  const bool weighed = std::ranges::any_of(found.sequences, [](const auto& sequence) {
    return !std::isnan(sequence.probability.value);
  });
  Block block{weighed ? "Likeliest sequences to failure" : "Shortest sequences to failure"};
  const auto add = [&](Row numbers, const std::string& mode, const std::string& events) {
    if (!weighed) numbers.clear();
    if (found.modes.size() > 1) numbers.push_back(mode);
    numbers.push_back(events);
    return numbers;
  };
  block.table.header = add({"Share", "Probability"}, "Mode", "Events");
  for (const studies::Sequence& sequence : found.sequences) {
    block.table.rows.push_back(
        add({percent_text(sequence.share.value), known_digits(sequence.probability)}, sequence.mode,
            sequence_text(sequence)));
  }
  if (found.sequences.empty()) {
    block.note = "None was found.";
  } else if (weighed) {
    block.note = fmt::format(
        "Together they cover {} of all first failures. Detours that lead back to an earlier state "
        "are left out of a sequence, and counted in its probability.",
        percent_text(found.covered.value));
  } else if (found.results.refusals.empty()) {
    block.note =
        "With clocks or rates in t a sequence gets no probability, and its timing may rule it out.";
  }
  return block;
}

Block cut_sets_block(const studies::CutSets& sets) {
  Block block{"Minimal cut sets", {{"Order", "Events"}}};
  for (const studies::CutSet& set : sets.listed) {
    block.table.rows.push_back({std::to_string(set.order), cut_set_text(set)});
  }
  if (sets.found > sets.listed.size()) {
    block.note =
        fmt::format("These are the smallest of {}. ", emit::counted(sets.found, "cut set"));
  }
  if (sets.searched_order) {
    block.note += fmt::format("The search is complete only up to order {}.", *sets.searched_order);
  } else if (sets.found == 0) {
    block.note = "There is none: no failed state can be reached.";
  }
  return block;
}

void add_mission(const Explanation& found, Blocks& blocks) {
  const auto& [time, unavailability, modes] = *found.mission;
  Block& block = blocks.emplace_back(Block{
      fmt::format("Down time in the mission of {}: mean unavailability {}",
                  duration_text(time, found.results.time_unit), bounded_text(unavailability, 6))});
  if (modes.size() > 1) block.table = modes_table(modes);
}

void add_down_time(const studies::DownTime& down, Blocks& blocks) {
  const std::string title = fmt::format("Down time in the long run: unavailability {}",
                                        bounded_text(down.unavailability, 6));
  Block states{title, {{"Share", "Probability", "State"}}};
  if (down.modes.size() > 1) {
    blocks.push_back({title, modes_table(down.modes)});
    if (!down.failed_states) return;
    states.title = "Down time by state";
  }
  for (const studies::DownTime::FailedState& failed : down.states) {
    states.table.rows.push_back(
        {percent_text(failed.share.value), known_digits(failed.probability), failed.state});
  }
  if (!down.failed_states) {
    states = {title, {}, "The failed states are left out, as they need the whole graph."};
  } else if (*down.failed_states > down.states.size()) {
    states.note = fmt::format("These are the likeliest of {}.",
                              emit::counted(*down.failed_states, "failed state"));
  }
  blocks.push_back(std::move(states));
}

}  // namespace

Blocks explanation_blocks(const Explanation& found, std::size_t most_parts) {
  Blocks blocks;
  if (found.importance) blocks = importance_blocks(*found.importance, found.results, most_parts);
  if (!found.modes.empty()) {
    blocks.push_back(
        {found.time ? "Failure modes by t = " + duration_text(*found.time, found.results.time_unit)
                    : "Failure modes",
         modes_table(found.modes)});
  }
  if (found.left_out.empty()) {
    blocks.insert(blocks.end(), {sequences_block(found), cut_sets_block(found.cut_sets)});
  } else {
    blocks.push_back(
        {"First failures",
         {},
         fmt::format("{} and cut sets of events are left out: {}.",
                     found.modes.empty() ? "Modes, sequences" : "Sequences", found.left_out)});
  }
  if (found.mission) add_mission(found, blocks);
  if (found.down_time) add_down_time(*found.down_time, blocks);
  return blocks;
}

std::string explanation_csv(const Explanation& found) {
  std::string text = csv_line({"kind", "item", "mode", "order", "probability", "share", "error"});
  const auto add = [&](const char* kind, const std::string& item, const std::string& mode,
                       double order, const Value& probability, const Value& share) {
    text += csv_line({kind, csv_text(item), csv_text(mode), csv_number(order),
                      csv_number(probability.value), csv_number(share.value),
                      csv_number(known_error(probability))});
  };
  for (const auto& mode : found.modes)
    add("mode", "", mode.name, NAN, mode.probability, mode.share);
  for (const studies::Sequence& sequence : found.sequences) {
    add("sequence", sequence_text(sequence), sequence.mode,
        static_cast<double>(sequence.events.size()), sequence.probability, sequence.share);
  }
  for (const studies::CutSet& set : found.cut_sets.listed) {
    add("cut_set", cut_set_text(set), "", static_cast<double>(set.order), {}, {});
  }
  if (found.down_time) {
    for (const auto& mode : found.down_time->modes) {
      add("down_mode", "", mode.name, NAN, mode.probability, mode.share);
    }
    for (const auto& failed : found.down_time->states) {
      add("down_state", failed.state, "", NAN, failed.probability, failed.share);
    }
  }
  if (found.mission) {
    for (const auto& mode : found.mission->modes) {
      add("mission_mode", "", mode.name, NAN, mode.probability, mode.share);
    }
  }
  if (!found.importance) return text;
  for (const studies::PartImportance& part : found.importance->parts) {
    add("part", part.name, "", NAN, part.probability, {});
    for (const ImportanceColumn& column : kImportanceColumns) {
      const Value& value = part.*column.value;
      text += csv_line({column.key, csv_text(part.name), "", "", "", csv_number(value.value),
                        csv_number(known_error(value))});
    }
  }
  if (!found.importance->cut_sets) return text;
  for (const studies::PartCutSet& set : *found.importance->cut_sets) {
    add("part_cut_set", emit::joined(set.parts, ", "), "", static_cast<double>(set.parts.size()),
        set.probability, set.share);
  }
  return text;
}

}  // namespace sam::output
