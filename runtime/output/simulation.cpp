#include "runtime/output/simulation.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "runtime/output/numbers.hpp"
#include "runtime/output/results_json.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/table.hpp"

namespace sam::output {
namespace {

std::string trace_remark(const TraceStep& step) {
  if (step.vanishing) return "vanishing";
  if (!step.failure) return "";
  return step.failure->empty() ? "failed" : "failed: " + *step.failure;
}

}  // namespace

std::string simulation_table(const Simulation& done, std::uint64_t seed,
                             const emit::ShownUnit& time_unit) {
  return results_table(done.results, 6, time_unit) +
         fmt::format("\n{} runs from the seed {}; low and high bound 95 % intervals.\n", done.runs,
                     seed);
}

std::string simulation_json(const Simulation& done, std::uint64_t seed) {
  Json json = results_json(done.results);
  json["runs"] = done.runs;
  json["seed"] = seed;
  return json_text(json);
}

std::string trace_table(const Model& model, const Trace& history, const TraceOptions& options) {
  Table table{{with_unit("t", 1, model.time_unit), "Event", "State", ""}};
  for (const TraceStep& step : history.steps) {
    table.rows.push_back({short_number(step.time, 8), step.event.empty() ? "(start)" : step.event,
                          step.state, trace_remark(step)});
  }
  std::string ending;
  switch (history.end) {
    case Trace::End::Time:
      ending =
          fmt::format("Nothing more happens by t = {}.", short_number(options.until.value_or(0)));
      break;
    case Trace::End::Failure: ending = "The history ends at its first failure."; break;
    case Trace::End::Rest: ending = "Nothing more can happen."; break;
    case Trace::End::Events: ending = "The history goes on; --max-events shows more of it."; break;
  }
  return render_table(table) + ending + '\n';
}

std::string trace_csv(const Trace& history) {
  std::string text = csv_line({"time", "event", "state", "remark"});
  for (const TraceStep& step : history.steps) {
    text += csv_line({csv_number(step.time), csv_text(step.event), csv_text(step.state),
                      csv_text(trace_remark(step))});
  }
  return text;
}

std::string trace_json(const Model& model, const Trace& history, std::uint64_t seed) {
  Json json = json_head(model.title, model.time_unit);
  json["seed"] = seed;
  std::ostringstream out;
  JsonStream stream(out, json);
  stream.start_list("trace");
  for (const TraceStep& step : history.steps) {
    stream.add({{"time", json_number(step.time)},
                {"event", text_or_null(step.event)},
                {"state", step.state},
                {"vanishing", step.vanishing},
                {"failed", step.failure.has_value()}});
  }
  stream.finish();
  return std::move(out).str();
}

}  // namespace sam::output
