#include "runtime/process/calendar/calendar_process.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/process/calendar/period_chain.hpp"
#include "runtime/process/rate_mask.hpp"

namespace sam::process {
namespace {

// Over so many stretches is the tolerance shared out, where their number is not known.
constexpr double kUsualStretches = 2e4;

class CalendarProcess final : public MarkovProcess {
 public:
  CalendarProcess(const StateGraph& graph, std::unique_ptr<PhaseGraph> phases,
                  const SolverOptions& options)
      : MarkovProcess(graph, std::move(phases), options), calendar_(this->phases()->schedules) {}

  Table transient_from(const ctmc::Start& start, const TransientQuery& query,
                       double tolerance) override {
    double stretches = calendar_.instants_until(query.times.back());
    if (stretches == 0) {
      const RateMask mask(*phases(), start, query.start_time, query.times.back());
      return MarkovProcess::transient_from(start, query, tolerance);
    }
    stretches += static_cast<double>(query.times.size());
    if (query.enough) stretches = std::min(stretches, kUsualStretches);
    CalendarStepper stepper(*phases(),
                            {generator(), stretch_options(tolerance / stretches), query.floor},
                            query.rewards);
    Position at = stepper.start_at(start, query.start_time);
    Table table;
    for (const double time : query.times) {
      table.push_back(stepper.rewards_at(at, time, static_cast<bool>(query.enough)));
      if (query.enough && query.enough(table.size() - 1, table.back())) break;
    }
    return table;
  }

  [[noreturn]] void refuse_long_run() const override {
    if (!repeats() || common_period()) MarkovProcess::refuse_long_run();
    std::string periods;
    for (const Schedule& schedule : phases()->schedules) {
      if (schedule.period == 0 || periods.size() > 200) continue;
      periods += fmt::format("{}'{}' every {}", periods.empty() ? "" : ", ",
                             phases()->model().rules[schedule.rule].name, schedule.period);
    }
    throw LimitError(Diagnostic{
        phases()->model().rules[phases()->repeating()->rule].span,
        "the long run needs a common period, and that of these rules holds more than a million "
        "instants",
        "round the periods to multiples of one length, or use '⟦simulate()⟧'",
        {periods}});
  }

 private:
  // Just after an instant, where a test leaves the fewest states.
  [[nodiscard]] std::optional<double> takeover_time(double time) const override {
    if (!repeats()) return time;
    const double beginning = calendar_.last_beginning();
    const double instants = calendar_.instants_until(time) - calendar_.instants_until(beginning);
    if (instants > kMostInstantsToLevelOff || !common_period()) return std::nullopt;
    Calendar calendar = calendar_;
    calendar.pass_until(time);
    return static_cast<double>(calendar.next());
  }

  bool embed(EmbeddedChain& embedded, double time) override {
    if (!repeats()) return true;
    const double tolerance = options().tolerance / 2000;
    embedded = period_chain(*phases(), std::move(embedded), *common_period(), time,
                            stretch_options(tolerance));
    embedded.method =
        options().unlike == Method::Auto ? Method::Periodic : Method::PeriodicIntegrated;
    return true;
  }

  [[nodiscard]] const std::optional<Cycle>& common_period() const {
    if (!common_period_) {
      Calendar calendar = calendar_;
      calendar.pass_until(calendar.last_beginning());
      common_period_ = calendar.cycle();
    }
    return *common_period_;
  }

  [[nodiscard]] ctmc::Options stretch_options(double tolerance) const {
    ctmc::Options own{std::max(tolerance / 4, 1e-12), options().method, options().progress};
    if (options().unlike != Method::Auto) {
      const bool was_cvode = options().unlike == Method::Cvode || own.method == Method::Cvode;
      own.method = was_cvode ? Method::Uniformization : Method::Cvode;
    }
    return own;
  }

  Calendar calendar_;
  mutable std::optional<std::optional<Cycle>> common_period_;  // found when first needed
};

}  // namespace

std::unique_ptr<Process> make_calendar_process(std::unique_ptr<PhaseGraph> phases,
                                               const SolverOptions& options) {
  const StateGraph& graph = *phases->graph;
  return std::make_unique<CalendarProcess>(graph, std::move(phases), options);
}

}  // namespace sam::process
