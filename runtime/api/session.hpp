// One call of the API: its request put in the terms of the stages, and its answer as it grows.
#pragma once

#include <memory>
#include <ostream>
#include <set>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "compiler/emit/typed_units.hpp"
#include "runtime/api/api.hpp"
#include "runtime/api/hints.hpp"
#include "runtime/api/values.hpp"

namespace sam::api {

class Session {
  // First, as it holds the request.
  using Kept = std::vector<std::shared_ptr<const void>>;
  std::shared_ptr<Kept> kept_ = std::make_shared<Kept>();

 public:
  // Throws UsageError for a setting that no command could take.
  Session(const Document& loaded, const Request& asked, const Context& means);

  // Runs the work in a task arena with the context's threads. It must return what it has kept.
  template <class Value>
  Answer<Value> run(const Value* (*work)(Session&)) {
    const Value* value = nullptr;
    execute([&] { value = work(*this); });
    offer_spreadsheets();
    return {std::move(output), {kept_, value}};
  }

  // Makes a value last as long as the answer, so that writers may refer to it.
  template <class Value>
  Value& keep(Value value) {
    auto held = std::make_shared<Value>(std::move(value));
    kept_->push_back(held);
    return *held;
  }

  // The writer takes a stream, or returns the text.
  template <class Writer>
  void offer(const std::string& format, const Writer& writer) {
    output.writers[format] = [writer, kept = kept_](std::ostream& out) {
      if constexpr (std::is_invocable_v<Writer>) {
        out << writer();
      } else {
        writer(out);
      }
    };
  }

  // The tree, with the request's parameters and measures. Throws the document's fault.
  const Input& input();
  // Checks the input. Without `measures`, a model that has none is given none.
  const Model& model(bool measures = true);
  // The same, with the model's targets after its measures.
  const Model& model_with_targets();
  // The statements of the model and of its parts, to look names up in.
  const syntax::Model& statements();
  // Those of the model's parameters, and of the request's values and times.
  emit::TypedUnits typed_units();
  studies::StudyOptions options();
  // The same for a command that takes any engine, so that its hints name settings.
  studies::StudyOptions study_options();
  // The request's format, or else the command's default.
  [[nodiscard]] std::string format(std::string_view command) const;
  // Whether the times are written as a logarithmic grid.
  [[nodiscard]] bool logarithmic_times() const;
  // If no measure is a curve, throws UsageError for a plot, and warns that times are unused.
  void check_curves(const Model& checked);

  // Adds to the answer's messages, leaving out those that it has.
  void add(const Diagnostics& messages);
  // The same, and tells the front end at once.
  void announce(const Diagnostics& warnings);
  // The same for warnings about the request, which the results are to list too.
  void warn(const Diagnostics& warnings);
  // Puts those before the results' own. A refusal makes the status Limit.
  // `missing` names the measures that have no value, which an engine in a hint must give.
  void conclude(Diagnostics& warnings, Diagnostics& refusals,
                std::vector<std::string> missing = {});
  // If the request checks targets, one that is not met makes it TargetMissed.
  void conclude(Results& results);
  // Drops from the hints the engines that would not work. `conclude` does so itself.
  void mend_hints(Diagnostics& diagnostics) { engine_hints().mend(diagnostics); }
  // Makes the plot if one is asked for. If that fails, the rest of the answer still stands.
  void plot(const std::function<output::Plot()>& make, std::string_view why_empty);

  const Document& document;
  const Request& request;
  const Context& context;
  Output output;
  EngineHints::Choice engine_choice = EngineHints::Choice::None;
  // The model on which the engines that hints name are tried. Empty: the input as it is. It
  // may refer only to what the session keeps.
  std::function<Model()> hinted_model;

 private:
  void execute(const std::function<void()>& work);
  // Makes tsv, and xlsx unless the command has its own, of csv.
  void offer_spreadsheets();
  EngineHints engine_hints(std::vector<std::string> missing = {});

  Settings settings_;
  std::optional<Input> input_;
  std::optional<syntax::Model> written_out_;
  std::set<std::string> rendered_;
  Diagnostics request_warnings_;
};

// Whether the graph to show is the reliability graph: by the view, or else by the measures.
bool stops_at_failure(const Model& model, const SolveOptions& options);

// The format that a command is to offer: csv for tsv and xlsx, which are made from it.
std::string offered_format(const std::string& format);

// Each NAME=EXPR of the request's `set`.
std::vector<std::string> assignments_in(const Request::Texts& set);

Settings with_targets(Settings settings);

Model only_curves(Model model);

}  // namespace sam::api
