#include <fmt/core.h>

#include <filesystem>
#include <fstream>

#include "compiler/exchange/prism/write.hpp"
#include "compiler/exchange/write_model.hpp"
#include "runtime/cli/shared.hpp"
#include "runtime/output/file.hpp"
#include "runtime/parallel/pool.hpp"

namespace sam::cli {
namespace {

ModelFormat target_format(const Invocation& call) {
  const std::string file = call.text("--output").value_or("-");
  if (!call.has("--format") && !output::extension(file).empty()) {
    if (const auto format = model_format_of(file)) return *format;
    throw UsageError(fmt::format("cannot tell what format '{}' is", file),
                     "end its name with .sam, .prism, .jani or .csv, or give --format");
  }
  return model_format_of("model." + call.format()).value_or(ModelFormat::Sam);
}

// Beside the model, unless that would replace a file that somebody wrote.
std::optional<std::string> property_path(const Invocation& call) {
  const std::string model = call.text("--output").value_or("-");
  const std::optional<std::string> given = call.text("--props-output");
  std::error_code missing;
  if (!given && (model == "-" || std::filesystem::is_other(model, missing))) return std::nullopt;
  std::string path =
      given.value_or(std::filesystem::path(model).replace_extension(".props").string());
  const char* const hint = "name another file with --props-output";
  for (const std::string& used : {model, call.model_path(), call.text("--props").value_or("-")}) {
    if (same_file(path, used == "-" ? "/dev/stdin" : used)) {
      throw UsageError(fmt::format("the properties would overwrite '{}'", used), hint);
    }
  }
  if (std::string first_line; !given && std::getline(std::ifstream(path), first_line) &&
                              !exchange::prism::is_written_by_samc(first_line)) {
    throw UsageError(
        fmt::format("the properties would overwrite '{}', which samc did not write", path), hint);
  }
  return path;
}

int run_convert(Invocation& call) {
  const ModelFormat format = target_format(call);
  if (call.has("--props-output") && format != ModelFormat::Prism) {
    throw UsageError("--props-output is for a conversion to PRISM",
                     "the other formats hold their own measures");
  }
  if (call.has("--view") && format != ModelFormat::Prism && format != ModelFormat::Jani) {
    throw UsageError("--view is for a conversion to PRISM or JANI",
                     "a .sam file and a rule table have both views");
  }
  Input input = read_input(call);
  WriteOptions options{std::move(input.settings)};
  if (call.has("--view")) options.stop_at_failure = call.text("--view") == "reliability";
  const WrittenModel written = write_model(std::move(input.tree), format, options);
  call.report(written.warnings);
  if (!parallel::writes_output()) return kDone;

  const std::optional<std::string> properties =
      written.properties.empty() ? std::nullopt : property_path(call);
  if (properties) output::check_writable(*properties);
  call.write(written.model);
  if (properties) {
    output::write_file(*properties, written.properties);
  } else if (!written.properties.empty()) {
    call.report({warning({}, "the properties are not written",
                         "they need a file: give -o FILE.prism, or --props-output FILE")});
  }
  return kDone;
}

}  // namespace

Command convert_command() {
  Option view = view_option();
  view.help = "For PRISM and JANI: make failed states absorbing, or go on through them";
  return {"convert",
          "Write a model as .sam, as a rule table, or for PRISM or a JANI tool",
          {"samc convert examples/switched-spares.sam -o spares.prism",
           "samc convert examples/switched-spares.sam --set R=4 -o spares.csv"},
          {"sam", "prism", "jani", "csv"},
          {{"--measure", "NAME[=EXPR]",
            "Write this measure of the model, or a new one, instead of the model's list", true},
           {"--props-output", "FILE",
            "Write PRISM's properties to FILE (default: the name of -o, with .props)"},
           view},
          run_convert};
}

}  // namespace sam::cli
