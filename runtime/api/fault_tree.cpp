#include "compiler/emit/fault_tree.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "compiler/check/functions.hpp"
#include "compiler/exchange/fault_tree/lower.hpp"
#include "compiler/split/part_structure.hpp"
#include "grammar/build.hpp"
#include "runtime/api/figure.hpp"
#include "runtime/api/session.hpp"
#include "runtime/output/fault_tree.hpp"

namespace sam::api {
namespace {

std::string label_of(const emit::TreeEvent& event, std::size_t index) {
  return event.name.empty() ? fmt::format("gate {}", index + 1) : event.name;
}

// The model with one measure for each event of a tree that was read.
Model with_tree_measures(const Input& input, const output::SolvedTree& tree) {
  Settings settings = input.settings;
  for (const emit::TreeEvent& event : tree.events) {
    std::vector<syntax::Expr> arguments;
    arguments.push_back(event.name.empty() ? exchange::condition_of(*event.formula)
                                           : syntax::name(event.name));
    if (tree.time) arguments.push_back(syntax::number(*tree.time));
    settings.measures.push_back({fmt::format("event {}", settings.measures.size() + 1),
                                 syntax::call("probability", std::move(arguments))});
  }
  return sam::check(input.tree, settings);
}

void add_criterion_measures(Model& model, const output::SolvedTree& tree) {
  model.measures.clear();
  for (const emit::TreeEvent& event : tree.events) {
    Call call;
    (tree.mean ? call.quantity : call.condition) = event.condition;
    if (tree.time) call.time = model.terms.literal(*tree.time);
    model.measures.push_back(
        {.value = lower_call(model, tree.mean ? "average" : "probability", call)});
  }
}

void check_settings(const Request& request, const std::string& format) {
  if (format != "dot" && format != "svg" && format != "png" && format != "pdf" &&
      format != "json") {
    throw UsageError(fmt::format("a fault tree cannot be written as {}", format),
                     "it is one of: dot, svg, png, pdf, json");
  }
  for (const auto& [given, name] : {std::pair(request.view.has_value(), "view"),
                                    {request.numbers, "numbers"},
                                    {request.landscape, "landscape"},
                                    {request.all_branches, "all_branches"}}) {
    if (given)
      throw UsageError(
          fmt::format("⟦{}⟧ is for the state graph, and cannot be used with ⟦tree⟧", name));
  }
}

const Results* run_fault_tree(Session& session) {
  const std::string format = session.format("graph");
  check_settings(session.request, format);
  Model model = session.model(false);
  if (model.modes.empty()) {
    throw InputError("the model has no failure criterion to draw", "add a 'failure' statement");
  }
  SolveOptions options = session.options();
  if (options.times && options.times->size() != 1)
    throw UsageError("a tree takes one time, as in ⟦time='1 y'⟧");
  const syntax::FaultTree* const read = session.input().tree.fault_tree.get();
  output::SolvedTree& tree = session.keep(output::SolvedTree{
      .time = options.times ? options.times->front() : studies::mission_of(model)});
  // Under periodic tests one moment says little: just after a test nothing is down.
  tree.mean = !options.times && tree.time && read == nullptr && model.has(TimingKind::Every);
  options.times.reset();

  const std::size_t most = session.request.first.value_or(emit::kMaxDrawnEvents);
  tree.events = read != nullptr ? emit::tree_events(*read, most)
                                : emit::criterion_events(model, split::part_failures(model), most);
  if (!session.request.first && std::ranges::any_of(tree.events, &emit::TreeEvent::cut)) {
    throw LimitError(
        fmt::format("the tree has more than {} events, too many to draw", most),
        fmt::format("⟦first=60⟧ draws the 60 nearest to the top{}",
                    read != nullptr ? "; ⟦gate=NAME⟧ draws what is under one gate" : ""));
  }
  if (read != nullptr) {
    model = with_tree_measures(session.input(), tree);
  } else {
    add_criterion_measures(model, tree);
  }
  for (std::size_t i = 0; i < tree.events.size(); ++i)
    model.measures[i].name = label_of(tree.events[i], i);
  try {
    tree.results = sam::solve(model, options);
  } catch (InputError& error) {
    error.diagnostics.front().notes.emplace_back(
        "for a tree's probabilities the model goes on after the system has failed");
    throw;
  }
  for (std::size_t i = 0; i < tree.events.size() && !tree.time; ++i) {
    const bool house = tree.events[i].kind == emit::TreeEvent::Kind::House;
    if (house || tree.results.measures[i].values[0].value != 1) continue;
    tree.results.warnings.push_back(
        warning({}, fmt::format("in the long run '{}' is certain", model.measures[i].name),
                "give the time of the probabilities, as in ⟦time='1 y'⟧"));
    break;
  }
  session.conclude(tree.results);
  const emit::DiagramOptions shown = diagram_options(session.request);
  for (emit::TreeEvent& event : tree.events) {
    // The events of a criterion are named by their formulas.
    if (read != nullptr || format == "json") break;
    event.name = event.name == "failure" ? emit::translated(shown.style.language, "failure")
                                         : emit::localized(shown.style.language, event.name);
  }
  std::string& text = session.keep(format == "json" ? output::fault_tree_json(tree)
                                                    : output::fault_tree_dot(tree, shown));
  if (format != "json" && format != "dot") {
    text = picture_bytes(session, output::draw_dot(text, format, shown.style,
                                                   shown.style.font_size.value_or(9) / 9));
  }
  session.offer(format, [&text] { return text; });
  return &tree.results;
}

}  // namespace

Answer<Results> fault_tree(const Document& document, const Request& request,
                           const Context& context) {
  return Session(document, request, context).run(run_fault_tree);
}

}  // namespace sam::api
