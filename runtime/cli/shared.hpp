// The options that several commands take, and what they ask for.
//
// Before a command runs, the files of -o and --plot are checked to be writable and to be none of
// MODEL, --props and --table; --threads and --max-memory are applied.
#pragma once

#include <optional>
#include <string>

#include "compiler/check/check.hpp"
#include "runtime/cli/command.hpp"
#include "runtime/cli/invocation.hpp"
#include "runtime/measures/solve.hpp"
#include "runtime/output/plot.hpp"

namespace sam::cli {

Options measure_options();  // --time, --measure, --tolerance
Options solver_options();   // those, with --method and --no-symmetry
Options plot_options();     // --plot, --x-scale, --y-scale
Option view_option();       // --view

struct Input {
  syntax::Model tree;
  Settings settings;  // from --set and --measure
};

// Reads MODEL in any format, with --props and --encoding.
Input read_input(Invocation& call);

// Checks the input, and reports the model's warnings.
Model check_input(Invocation& call, const Input& input);

// From whichever the command has of --time, --tolerance, --method, --no-symmetry, --view and
// --max-states, with the progress line.
SolveOptions solve_options(Invocation& call, const Input& input);

// Whether the graph to show is the reliability graph: by --view, or else by the measures.
bool stops_at_failure(const Model& model, const SolveOptions& options);

// If no measure is a curve, throws UsageError for --plot, and warns that --time is unused.
void check_curve_options(Invocation& call, const Model& model, const SolveOptions& options);

// "svg", "png" or "pdf", by the extension of --plot.
std::string plot_format(const Invocation& call);

// Draws into the file of --plot, with the scales asked for. Only if call.has("--plot").
void write_plot(const Invocation& call, output::Plot plot);

// Whether writing to one path would replace the other: also through a link, or before either
// exists.
bool same_file(const std::string& one, const std::string& other);

// Writes the results as a table, CSV or JSON, then does as `conclude`.
int write_results(Invocation& call, const Results& results);

// Reports warnings and refusals, and gives the exit status.
int conclude(Invocation& call, const Results& results);

}  // namespace sam::cli
