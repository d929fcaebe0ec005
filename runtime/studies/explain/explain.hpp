// Why a system fails: by which mode, through which parts and events, and where it then stays.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/check/check.hpp"
#include "runtime/studies/engine.hpp"
#include "runtime/studies/explain/importance.hpp"

namespace sam::studies {

struct ExplainOptions {
  std::size_t top = 10;        // the most sequences, cut sets and states to list
  std::optional<double> time;  // for the modes, failures by then; and for the parts
  bool mission_only = false;   // where there is a mission's down time, say nothing of later times
};

struct ModeShare {
  std::string name;
  std::string description;
  Value probability;
  Value share;  // of all the modes
};

// A history with its detours left out: when it comes back to a state, what it did since leaving
// that state is dropped. So each history that fails has exactly one sequence.
struct Sequence {
  std::vector<std::string> events;  // "repair", "fail[2]", or "test#2" for an event's second row
  std::string mode;
  Value probability;  // NaN in a model with clocks or rates in t
  Value share;        // of the probability of ever failing
};

// Events that are enough to fail the system in some order, and none of which can be spared.
struct CutSet {
  std::vector<std::pair<std::string, std::size_t>> events;  // with how often each must happen
  std::size_t order = 0;
};

struct CutSets {
  std::vector<CutSet> listed;  // the smallest first
  std::size_t found = 0;
  std::optional<std::size_t> searched_order;  // if the search stopped: there may be larger ones
};

struct DownTime {
  struct FailedState {
    std::string state;
    Value probability;
    Value share;
  };

  Value unavailability;
  std::vector<ModeShare> modes;
  std::vector<FailedState> states;           // the likeliest first
  std::optional<std::size_t> failed_states;  // none if the graph was not built
};

// The mean down time from 0 to `time`.
struct Mission {
  double time = 0;
  Value unavailability;
  std::vector<ModeShare> modes;
};

struct Explanation {
  Results results;  // without measures
  std::optional<double> time;
  Value failure;  // the probability of failing, ever or by `time`
  std::vector<ModeShare> modes;
  std::vector<Sequence> sequences;
  Value covered;  // the share of those together
  CutSets cut_sets;
  std::optional<DownTime> down_time;  // if a measure or the view needs the availability graph
  std::optional<Mission> mission;     // then too, if the long run does not stand for it
  std::optional<Importance> importance;
  // Why there are no sequences or cut sets of events, and no modes unless they were pruned or
  // simulated. Empty if there are.
  std::string left_out;
};

// Throws InputError for a model without a failure criterion.
Explanation explain(const syntax::Model& tree, const Model& model, const StudyOptions& solving,
                    const ExplainOptions& options = {});

}  // namespace sam::studies
