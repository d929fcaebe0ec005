#include "runtime/output/report.hpp"

#include <fmt/core.h>
#include <sha2.h>

#include <algorithm>
#include <array>

#include "compiler/emit/dot.hpp"
#include "compiler/emit/equations.hpp"
#include "compiler/emit/text.hpp"
#include "grammar/print.hpp"
#include "grammar/wording.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/report_model.hpp"
#include "runtime/output/studies/writers.hpp"
#include "runtime/output/tools.hpp"

namespace sam::output {
namespace {

// On one page nobody could read more.
constexpr std::size_t kMostReportedStates = 60;
constexpr std::size_t kMostReportedTransitions = 250;

std::string sha256_of(const std::string& bytes) {
  std::array<char, SHA256_DIGEST_STRING_LENGTH> digest = {};
  return SHA256Data(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size(),
                    digest.data());
}

class Reporter {
 public:
  Reporter(const studies::Study& study, const ReportRequest& request)
      : study_(study),
        model_(study.model()),
        request_(request),
        results_(solve(model_, study.options())) {
    add_messages(results_);
  }

  Report write() {
    page_.section("results", "Results");
    add_results();
    part("plots", [&] { add_curves(); });
    describe_model(page_, study_);
    part("graph", [&] { add_graph(); });
    part("equations", [&] { add_equations(); });
    part("sensitivity", [&] { add_sensitivities(); });
    if (!model_.modes.empty()) part("explain", [&] { add_explanation(); });
    if (!report_.refusals.empty() || !report_.warnings.empty()) {
      page_.section("messages", "Messages");
      page_.code(render(report_.refusals) + render(report_.warnings));
    }
    page_.section("source", "Source");
    for (const ReportRequest::File& file : request_.files) {
      page_.heading(file.source->name);
      page_.code(file.source->text, true);
    }
    report_.html = page_.document(model_.title, lead());
    return std::move(report_);
  }

 private:
  void add_messages(const Results& results) {
    const auto add = [](const Diagnostics& from, Diagnostics& to) {
      for (const Diagnostic& each : from) {
        if (std::ranges::count(to, each.message, &Diagnostic::message) == 0) to.push_back(each);
      }
    };
    add(results.warnings, report_.warnings);
    add(results.refusals, report_.refusals);
  }

  void part(const std::string& name, const std::function<void()>& add) {
    if (request_.skipped.contains(name)) return;
    try {
      add();
    } catch (const LimitError& error) {
      const Diagnostic& why = error.diagnostics.front();
      page_.paragraph(fmt::format("Left out: {}.", worded(why.message)), "note");
      report_.warnings.push_back(warning(
          why.span, fmt::format("the report goes without its part '{}': {}", name, why.message),
          why.hint));
    }
  }

  [[nodiscard]] Page lead() const {
    Page lead;
    Table facts;
    for (const ReportRequest::File& file : request_.files) {
      facts.rows.push_back({facts.rows.empty() ? "Model" : "Properties", file.source->name});
      facts.rows.push_back({"SHA-256", sha256_of(file.bytes)});
    }
    facts.rows.push_back({"Made by", request_.version});
    facts.rows.push_back({"Command", request_.command});
    lead.table(facts, 1, 2);
    if (!report_.refusals.empty()) {
      lead.paragraph(
          "Some values could not be computed, and show as “-”. The section Messages says why.",
          "alert");
    } else if (!report_.warnings.empty()) {
      lead.paragraph(fmt::format("The section Messages has {}.",
                                 emit::counted(report_.warnings.size(), "warning")));
    }
    return lead;
  }

  [[nodiscard]] std::string definition_of(const std::string& name) const {
    for (const Settings::Request& request : study_.settings().measures) {
      if (request.name == name && request.value) return print(*request.value);
    }
    for (const syntax::Measure& measure : study_.tree().measures) {
      if (measure.name.text == name) return measure.unsupported.empty() ? print(measure.value) : "";
    }
    const auto measure = std::ranges::find(model_.measures, name, &Measure::name);
    return measure->curve ? "reliability(t)" : "mttf()";
  }

  void add_results() {
    const double tolerance = study_.options().tolerance;
    const int digits = digits_for_tolerance(tolerance);
    Table summary{
        {"Measure", "Definition", "Value", "Unit", "Rel. error", "Method", "Description"}};
    Table curves{{with_unit("t", 1, results_.time_unit)}};
    for (const double time : results_.times) curves.rows.push_back({short_number(time, 9)});
    for (const MeasureResult& measure : results_.measures) {
      summary.rows.push_back({measure.name, definition_of(measure.name),
                              measure.curve ? "below" : known_digits(measure.values[0], digits),
                              unit_text(measure.dimension, results_.time_unit),
                              short_error(largest_error(measure.values)), measure.method,
                              measure.description});
      if (!measure.curve) continue;
      curves.header.push_back(with_unit(measure.name, measure.dimension, results_.time_unit));
      for (std::size_t i = 0; i < curves.rows.size(); ++i) {
        curves.rows[i].push_back(known_digits(measure.values[i], digits));
      }
    }
    page_.table(summary, 0, 2);
    std::string note =
        fmt::format("The tolerance is a relative error of {}.", short_number(tolerance));
    for (const GraphSummary& graph : results_.graphs) {
      note += fmt::format(" Graph “{}”: {}, {}.", graph.name, emit::counted(graph.states, "state"),
                          emit::counted(graph.transitions, "transition"));
    }
    page_.paragraph(note, "note");
    if (curves.header.size() > 1) page_.table(curves);
  }

  // One picture for each panel, so that pages can break between them.
  void add_plot(const Plot& plot) {
    for (const Panel& panel : plot.panels) {
      page_.figure(draw_plot({"", {panel}}, "svg"),
                   panel.title.empty() ? panel.y.label : panel.title);
    }
  }

  void add_curves() {
    Model curves = model_;
    std::erase_if(curves.measures, [](const Measure& measure) { return !measure.curve; });
    if (curves.measures.empty()) return;
    SolveOptions options = study_.options();
    options.times = plot_times(curves, results_.times, is_logarithmic(Scale::Auto, results_.times));
    add_plot(results_plot(solve(curves, options)));
  }

  // None if it is too large to show.
  const emit::Listing* listing() {
    if (!listing_) {
      listing_ = emit::list_graph(model_, {.stop_at_failure = request_.stop_at_failure,
                                           .first = kMostReportedStates,
                                           .max_states = study_.options().max_states});
    }
    const bool fits =
        listing_->complete() && listing_->graph.transitions <= kMostReportedTransitions;
    return fits ? &*listing_ : nullptr;
  }

  void add_graph() {
    page_.section("graph", request_.stop_at_failure ? "Reliability graph" : "Availability graph");
    if (listing() == nullptr) {
      page_.paragraph(
          fmt::format("It has more than {} states or {} transitions, too many for a page. "
                      "“samc graph” and “samc equations” write it out.",
                      kMostReportedStates, kMostReportedTransitions),
          "note");
      return;
    }
    page_.figure(draw_dot(emit::to_dot(*listing()), "svg"), "State graph");
  }

  void add_equations() {
    if (model_.has_clocks() || listing() == nullptr) return;
    page_.section("equations", "Equations");
    page_.code(emit::to_equations(*listing()));
  }

  bool is_small_enough(std::string_view command) {
    const auto large = [](const GraphSummary& graph) { return graph.states > kMaxReportStates; };
    if (std::ranges::none_of(results_.graphs, large)) return true;
    page_.paragraph(fmt::format("Left out, since the graph has more than {}. “samc {}” gives it.",
                                emit::counted(kMaxReportStates, "state"), command),
                    "note");
    return false;
  }

  void add_sensitivities() {
    page_.section("sensitivity", "Sensitivity");
    if (!is_small_enough("sensitivity")) return;
    studies::Study study = study_;
    // Only the time at which curves are ranked: each other one would take a table.
    if (!results_.times.empty()) study.set_times({std::ranges::max(results_.times)});
    const studies::Sensitivities found = studies::sensitivities(study, {.whole = request_.whole});
    add_messages(found.results);
    page_.blocks(sensitivity_blocks(found));
    part("plots", [&] { add_plot(tornado_plot(found)); });
  }

  void add_explanation() {
    page_.section("explanation", "Why it fails");
    if (!is_small_enough("explain")) return;
    SolveOptions options = study_.options();
    options.max_states = std::min(options.max_states, kMaxReportStates);
    const studies::Explanation found = studies::explain(study_.tree(), model_, options);
    add_messages(found.results);
    page_.blocks(explanation_blocks(found));
  }

  const studies::Study& study_;
  const Model& model_;
  const ReportRequest& request_;
  Results results_;
  std::optional<emit::Listing> listing_;
  Page page_;
  Report report_;
};

}  // namespace

Report make_report(const studies::Study& study, const ReportRequest& request) {
  return Reporter(study, request).write();
}

}  // namespace sam::output
