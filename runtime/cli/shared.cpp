#include "runtime/cli/shared.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "compiler/emit/text.hpp"
#include "compiler/exchange/read_model.hpp"
#include "runtime/cli/unit_warnings.hpp"
#include "runtime/cli/values.hpp"
#include "runtime/output/file.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_json.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/parallel/pool.hpp"

namespace sam::cli {
namespace {

using ctmc::Method;

constexpr std::array kMethods = {Method::Auto,     Method::Cvode,       Method::Uniformization,
                                 Method::Squaring, Method::Elimination, Method::Iteration};

constexpr const char* kCurveHint =
    "a measure that reads t is a curve, as in --measure 'R=reliability(t)'";

Settings settings_of(const Invocation& call) {
  Settings settings;
  for (const std::string& argument : call.all("--set")) {
    // PRISM's users write several at once, as in N=2,T=100.
    std::vector<std::string> parts = split_outside_brackets(argument, ",");
    const auto assigns = [](const std::string& part) { return split_named(part).text.has_value(); };
    if (!std::ranges::all_of(parts, assigns)) parts = {argument};
    for (const std::string& part : parts) {
      const auto [name, text] = split_named(part);
      if (!text || name.empty()) {
        throw UsageError(fmt::format("--set needs NAME=EXPR, not '{}'", argument),
                         "as in --set N=4 or --set 'Tk=10 s'");
      }
      settings.overrides.push_back({name, parse_option_expression("--set " + name, *text)});
    }
  }
  for (const std::string& argument : call.all("--measure")) {
    const auto [name, text] = split_named(argument);
    if (name.empty() || name.find('(') != std::string::npos) {
      throw UsageError(fmt::format("--measure needs NAME or NAME=EXPR, not '{}'", argument),
                       "as in --measure 'Q=unreliability(1 y)'");
    }
    settings.measures.push_back({name, std::nullopt});
    if (text) settings.measures.back().value = parse_option_expression("--measure " + name, *text);
  }
  return settings;
}

void set_scale(const Invocation& call, std::string_view option, output::Axis& axis) {
  if (call.text(option) == "log") axis.scale = output::Scale::Log;
  if (call.text(option) == "linear") axis.scale = output::Scale::Linear;
}

}  // namespace

Options measure_options() {
  return {
      {"--time", "TIMES",
       "The times of curves: a,b,c or a..b:COUNT or a..b:COUNT:log (default: up to the horizon)",
       true},
      {"--measure", "NAME[=EXPR]",
       "Give this measure of the model, or a new one, instead of the model's list", true},
      {"--tolerance", "REL", "The largest relative error allowed (default: 1e-6)"},
  };
}

Options solver_options() {
  Option method{"--method", "METHOD", "The numerical method"};
  for (const Method each : kMethods) method.choices.emplace_back(method_name(each));
  return join({measure_options(),
               {method, {"--no-symmetry", "", "Never count the elements of an array as alike"}}});
}

Options plot_options() {
  const std::vector<std::string> scales = {"auto", "linear", "log"};
  return {
      {"--plot", "FILE", "Draw the results into an .svg, .png or .pdf file"},
      {"--x-scale", "SCALE", "The plot's horizontal axis", false, scales},
      {"--y-scale", "SCALE", "The plot's vertical axis", false, scales},
  };
}

Option view_option() {
  return {"--view",
          "VIEW",
          "Stop the graph at failure, or go on through it (default: what the measures need)",
          false,
          {"reliability", "availability"}};
}

Input read_input(Invocation& call) {
  Settings settings = settings_of(call);
  const ReadOptions options{call.text("--props").value_or(""),
                            call.text("--encoding").value_or("")};
  if (call.model_path() == "-" && options.properties == "-") {
    throw UsageError("the model and --props cannot both be standard input");
  }
  Input input{read_model(call.model_path(), options), std::move(settings)};
  for (const auto& [name, value] : input.settings.overrides) {
    call.warn(unit_warnings(input.tree, "--set", name, {{value.span.source->text, true}}));
  }
  return input;
}

Model check_input(Invocation& call, const Input& input) {
  Model model = check(input.tree, input.settings);
  call.report(model.warnings);
  return model;
}

SolveOptions solve_options(Invocation& call, const Input& input) {
  SolveOptions options;
  if (call.has("--time")) {
    const std::string times = emit::joined(call.all("--time"), ",");
    call.warn(list_unit_warnings(input.tree, "--time", "", times));
    options.times = parse_times(input, times).values;
  }
  options.tolerance = call.number("--tolerance").value_or(options.tolerance);
  if (options.tolerance <= 0 || options.tolerance >= 1) {
    throw UsageError(fmt::format("--tolerance cannot be {}", *call.text("--tolerance")),
                     "it is a relative error between 0 and 1, such as 1e-9");
  }
  for (const Method method : kMethods) {
    if (call.text("--method") == method_name(method)) options.method = method;
  }
  if (const auto view = call.text("--view")) {
    options.view = *view == "reliability" ? View::Reliability : View::Availability;
  }
  options.use_symmetry = !call.has("--no-symmetry");
  options.max_states = call.count("--max-states").value_or(options.max_states);
  options.progress = call.progress();
  return options;
}

bool stops_at_failure(const Model& model, const SolveOptions& options) {
  if (options.view) return options.view == View::Reliability;
  return !model.modes.empty() && default_view(model) == View::Reliability;
}

void check_curve_options(Invocation& call, const Model& model, const SolveOptions& options) {
  if (std::ranges::any_of(model.measures, &Measure::curve)) return;
  if (call.has("--plot")) throw UsageError("--plot has no curve to draw", kCurveHint);
  if (options.times) {
    call.warn({warning({}, "--time is unused, as there is no curve", kCurveHint)});
  }
}

std::string plot_format(const Invocation& call) {
  const std::string file = call.text("--plot").value();
  std::string format = output::extension(file);
  if (format != "svg" && format != "png" && format != "pdf") {
    throw UsageError(fmt::format("--plot cannot tell what kind of picture '{}' is", file),
                     "end its name with .svg, .png or .pdf");
  }
  return format;
}

void write_plot(const Invocation& call, output::Plot plot) {
  if (!parallel::writes_output()) return;
  const std::string file = call.text("--plot").value();
  if (plot.panels.empty()) {
    throw LimitError(fmt::format("'{}' was not written, as there is no curve to draw", file),
                     kCurveHint);
  }
  for (output::Panel& panel : plot.panels) {
    set_scale(call, "--x-scale", panel.x);
    set_scale(call, "--y-scale", panel.y);
  }
  output::write_file(file, output::draw_plot(plot, plot_format(call)));
}

bool same_file(const std::string& one, const std::string& other) {
  namespace fs = std::filesystem;
  std::error_code fault;
  if (fs::exists(one, fault)) {
    return fs::is_regular_file(one, fault) && fs::equivalent(one, other, fault);
  }
  const fs::path path = fs::weakly_canonical(fs::absolute(one, fault), fault);
  return !fault && path == fs::weakly_canonical(fs::absolute(other, fault), fault);
}

int write_results(Invocation& call, const Results& results) {
  if (call.format() == "json") {
    call.write(output::results_json_text(results));
  } else if (call.format() == "csv") {
    call.write(output::results_csv(results));
  } else {
    // Whoever asks for a tighter tolerance wants to see its digits.
    const int digits = output::digits_for_tolerance(call.number("--tolerance").value_or(1));
    call.write(output::results_table(results, digits));
  }
  return conclude(call, results);
}

int conclude(Invocation& call, const Results& results) {
  call.report(results.warnings);
  call.report(results.refusals);
  return results.refusals.empty() ? kDone : kLimit;
}

}  // namespace sam::cli
