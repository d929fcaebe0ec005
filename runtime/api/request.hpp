// What is asked of a model, and the means that the work may use.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/diagnostic.hpp"
#include "grammar/file.hpp"
#include "grammar/progress.hpp"
#include "runtime/parallel/pool.hpp"

namespace sam::api {

// Each setting has the name by which hints mention it, and the meaning of that option in
// docs/commands.md. A function ignores the settings that its command does not take.
struct Request {
  using Count = std::optional<std::uint64_t>;
  using Text = std::optional<std::string>;
  using Texts = std::vector<std::string>;

  Texts set;      // "Tk=10 s"
  Texts measure;  // "MTTF" or "Q=unreliability(1 y)"
  Texts time;     // "0..1 y:13"
  std::optional<double> tolerance;
  Text method, view;
  bool no_symmetry = false, split = false, no_split = false;
  Text format;  // only where it decides the work: graph, equations and convert

  bool plot = false;
  Text x_scale, y_scale, plot_kind;

  bool quick = false, strict = false;                  // check
  bool verify = false, prune = false, states = false;  // solve; prune also for studies
  bool numbers = false, landscape = false;             // graph and equations
  Count first;                                         // graph
  Count runs, seed, max_events;                        // simulate and uncertainty
  Text sampling;                                       // simulate

  bool all_branches = false;  // graph and equations
  Texts keep, small;          // formulas
  bool approximate = false;   // formulas

  Texts vary, whole;                 // studies
  std::optional<File> table;         // sweep
  Texts maximize, minimize, target;  // optimize, which takes one goal in all
  Texts subject_to;                  // optimize
  Texts parameter;                   // sensitivity
  Count top;                         // explain
  Texts skip;                        // report
  bool check_targets = false;        // solve, simulate and report
  bool require_all = false;          // an unsupported property makes the status Limit
  bool simulate = false;             // studies, with `seed` and `max_events`
  Count histories;                   // of each such simulation
  std::string command;               // report: how it was asked for, to be shown in it

  Texts state, after;  // step: "V1=4", and "main_fails" or "switchover:2"
  Text to;             // path

  Text number_from;   // wherever states are shown: "1" or "0"
  Texts state_name;   // the same: "Ok=V1=5 and V2=3"
  bool grid = false;  // sweep

  Text title, size, font, lang;  // a plot or a graph
  std::optional<double> font_size;
  bool monochrome = false;
  Text x_label, y_label, x_range, y_range, legend_position;  // a plot
  Texts legend;
  Texts hide;  // a graph
};

struct Context {
  std::optional<std::uint64_t> max_states;  // none: the command's own default
  std::optional<std::uint64_t> threads;     // none: all those of the caller's task arena
  Progress progress;
  // Gets, before the long work, the warnings about the request and the model. They are among the
  // answer's messages too.
  std::function<void(const Diagnostics&)> warn;
  const std::atomic<bool>* cancel = nullptr;  // any thread, or a signal handler, may set it
  parallel::Communicator* ranks = nullptr;    // the MPI ranks that share a study or a simulation
};

// The values of a setting such as "method", or the formats of a command such as "graph". The
// default comes first. Empty for any other name.
std::vector<std::string> choices(std::string_view name);

// Throws UsageError unless the value is among those allowed.
void require_choice(std::string_view setting, const std::string& value,
                    const std::vector<std::string>& allowed);

}  // namespace sam::api
