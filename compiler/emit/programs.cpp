// The equations as programs that solve them: in Python with SciPy, and in MATLAB or Octave.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "compiler/emit/system.hpp"
#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"

namespace sam::emit {
namespace {

std::string comment(char mark, const std::string& text) {
  std::string lines;
  for (const std::string& line : wrapped(one_line(text), 96)) {
    lines += fmt::format("{} {}\n", mark, line);
  }
  return lines;
}

std::string preamble(const System& system, char mark) {
  const Listing& listing = system.listing;
  // The title comes third, as Python reads "coding: …" in the first two lines as an order.
  std::string text = fmt::format(
      "{0} The Kolmogorov-Chapman equations dP/dt = P(t) Q, written by samc.\n{0}\n{1}{2}{0}\n",
      mark, comment(mark, "Model: " + listing.model->title),
      comment(mark, fmt::format("The {}. Time is in {}.", graph_summary(listing),
                                unit_name(listing.model->time_unit))));
  for (StateId state = 0; state < listing.graph.size(); ++state) {
    // The programs count from 1 whatever the states are called, as MATLAB must.
    std::string label = listing.label(state);
    if (label != std::to_string(state + 1)) label += fmt::format(", below {}", state + 1);
    text += comment(mark, fmt::format("State {}: {}", label, system.describe(state)));
  }
  return text;
}

std::string assignments(const System& system, char mark, const char* end) {
  if (system.definitions.empty()) return "";
  std::string text =
      '\n' +
      comment(mark,
              "The graph is that of these values. Write the program again after changing one "
              "that a condition reads, or that takes a rate or a probability from 0.");
  for (const System::Definition& each : system.definitions) {
    const std::string& name = system.printer.name(each.index);
    std::vector<std::string> notes = {name == each.symbol.name ? "" : each.symbol.name,
                                      each.symbol.description, each.unit};
    std::erase(notes, "");
    text += fmt::format("{} = {}{}", name, system.printer.formula(each.formula), end);
    text += notes.empty() ? "\n" : fmt::format("  {} {}\n", mark, one_line(joined(notes, ", ")));
  }
  return text;
}

// The constants that t is compared with. Unlike the pieces, they follow a change of parameters.
std::string jump_list(const System& system) {
  std::set<TermId> seen;
  std::set<std::string> jumps;
  std::vector<TermId> waiting;
  waiting.reserve(system.flows.size());
  for (const System::Flow& flow : system.flows) waiting.push_back(flow.rate);
  while (!waiting.empty()) {
    const TermId id = waiting.back();
    waiting.pop_back();
    const Term& term = system.terms[id];
    if (term.constant || !seen.insert(id).second) continue;
    waiting.insert(waiting.end(), term.operands.begin(), term.operands.end());
    if (term.op < Op::Less || term.op > Op::GreaterEqual) continue;
    for (const int side : {0, 1}) {
      const TermId other = term.operands[1 - side];
      if (system.terms[term.operands[side]].op == Op::Time && system.terms[other].constant) {
        jumps.insert(system.printer.formula(other));
      }
    }
  }
  return joined({jumps.begin(), jumps.end()}, ", ");
}

std::string number_list(const std::vector<double>& numbers, const char* line_break) {
  std::vector<std::string> texts;
  texts.reserve(numbers.size());
  for (const double number : numbers) texts.push_back(number_text(number));
  return joined(wrapped(joined(texts, ", "), 84), line_break);
}

std::string state_list(const std::vector<StateId>& states, const char* line_break) {
  std::vector<double> numbers(states.begin(), states.end());
  for (double& number : numbers) ++number;
  return number_list(numbers, line_break);
}

// The lists of the pieces' ends and steps, as assignments. They are empty with constant rates.
std::string piece_lists(const System& system, const std::vector<double>& times, bool python) {
  if (!system.listing.model->reads_time())
    return python ? "ends: list[float] = []\n" : "ends = [];\n";
  const double horizon = times.empty() ? 0 : std::ranges::max(times);
  std::vector<double> ends;
  std::vector<double> steps;
  for (const Piece& piece : system.pieces) {
    ends.push_back(piece.end);
    steps.push_back(std::stod(number_text(piece.step, 2)));
  }
  const char* note =
      "The rates in t jump only at these ends, and up to each no burst fits within its step. Write "
      "the program again for a later time, or after changing a parameter that moves a burst.";
  if (ends.empty()) {
    ends = {horizon};
    steps = {horizon / 100};
    note = "The rates in t change too often to list, so a short burst may be stepped over.";
  }
  const char* line_break = python ? "\n         " : " ...\n         ";
  return fmt::format("{0}ends = [{1}]{3}\nsteps = [{2}]{3}\n", comment(python ? '#' : '%', note),
                     number_list(ends, line_break), number_list(steps, line_break),
                     python ? "" : ";");
}

constexpr const char* kPythonProgram = R"py({preamble}
import numpy as np
import scipy.integrate
import scipy.sparse
import scipy.special
{parameters}
states = {states}
start = {{{start}}}
failed = [{failed}]
times = [{times}]
jumps = [{jumps}]  # times at which a rate may jump
{pieces}

def transitions(t: float) -> list[tuple[int, int, float]]:
    """From which state, to which state, at what rate."""
    return [
{transitions}    ]


def generator(t: float) -> scipy.sparse.csc_matrix:
    """Q, transposed, so that dP/dt is its product with the column P."""
    sources, targets, rates = np.array(transitions(t)).reshape(-1, 3).T
    places = (targets.astype(int) - 1, sources.astype(int) - 1)
    flows = scipy.sparse.csc_matrix((rates, places), shape=(states, states))
    return flows - scipy.sparse.diags(np.asarray(flows.sum(axis=0)).ravel())


def advance(p: np.ndarray, now: float, stop: float) -> np.ndarray:
    """The probabilities at `stop`, from those at `now`."""
{advance}    if not solution.success:
        raise SystemExit(solution.message)
    return solution.y[:, -1]


def probabilities() -> dict[float, np.ndarray]:
    """The probability of every state, at each of the times."""
    p = np.zeros(states)
    for state, probability in start.items():
        p[state - 1] = probability
    found = {{}}
    now = 0.0
    for stop in sorted(set(times + jumps + ends)):
        if now < stop <= max(times):
            now, p = stop, advance(p, now, stop)
        found[stop] = p
    return found


def main() -> None:
    found = probabilities()
{print}

if __name__ == "__main__":
    main()
)py";

constexpr const char* kPythonSteady = R"py(    q = generator(now)
    solution = scipy.integrate.solve_ivp(
        lambda s, y: q @ y, (0, stop - now), p, method="Radau", jac=q, rtol=1e-8, atol=1e-22)
)py";

constexpr const char* kPythonVarying = R"py(    def time(s: float) -> float:
        # Never at either end, where a rate may jump or be infinite.
        return np.clip(now + s, now * (1 + 1e-13) + stop * 1e-40, stop * (1 - 1e-13))

    def slope(s: float, y: np.ndarray) -> np.ndarray:
        change = np.zeros(states)
        for source, target, rate in transitions(time(s)):
            change[source - 1] -= rate * y[source - 1]
            change[target - 1] += rate * y[source - 1]
        return change

    step = steps[min(np.searchsorted(ends, stop), len(ends) - 1)]
    solution = scipy.integrate.solve_ivp(
        slope, (0, stop - now), p, method="BDF", jac=lambda s, y: generator(time(s)),
        max_step=step, rtol=1e-9, atol=1e-16)
)py";

constexpr const char* kMatlabProgram = R"m({preamble}{parameters}
states = {states};
start = zeros(states, 1);
{start}failed = [{failed}];
times = [{times}];
jumps = [{jumps}];  % times at which a rate may jump
{pieces}{pick}
% From which state, to which state, at what rate.
transitions = [
{transitions}];
sources = transitions(:, 1);
targets = transitions(:, 2);
rates = @(t) [
{rates}];

% Q, transposed, so that dP/dt is its product with the column P.
generator = @(t) sparse(targets, sources, rates(t), states, states) ...
    - sparse(sources, sources, rates(t), states, states);

from_time = 0;
probabilities = start * ones(1, numel(times));
for stop = unique([times, jumps, ends])
  if stop > from_time && stop <= max(times)
{advance}    options = odeset(options, 'RelTol', 1e-9, 'AbsTol', 1e-20, 'InitialSlope', slope(0, start));
    [~, start] = ode15s(slope, [0, stop - from_time], start, options);
    start = start(end, :)';
    from_time = stop;
  end
  probabilities(:, times == stop) = start * ones(1, sum(times == stop));
end

{print})m";

constexpr const char* kMatlabSteady = R"m(    jacobian = generator(0);
    slope = @(s, p) jacobian * p;
    options = odeset('Jacobian', jacobian);
)m";

constexpr const char* kMatlabVarying =
    R"m(    % Never at either end, where a rate may jump or be infinite.
    jacobian = @(s, p) generator(min(max(from_time + s, from_time * (1 + 1e-13) + stop * 1e-40), ...
                                     stop * (1 - 1e-13)));
    slope = @(s, p) jacobian(s, p) * p;
    step = steps(min(sum(ends < stop) + 1, end));
    options = odeset('Jacobian', jacobian, 'MaxStep', step, ...
                     'InitialStep', min(1e-12 * (stop - from_time), 1e-21 / norm(slope(0, start), inf)));
)m";

}  // namespace

std::string python_program(const System& system, const std::vector<double>& times) {
  const Printer& printer = system.printer;
  std::vector<std::string> start;
  start.reserve(system.start.size());
  for (const auto& [state, probability] : system.start) {
    start.push_back(fmt::format("{}: {}", state + 1, printer.formula(probability)));
  }
  std::string transitions;
  for (const System::Flow& flow : system.flows) {
    transitions += fmt::format("        ({}, {}, {}),  # {}\n", flow.source + 1, flow.target + 1,
                               printer.formula(flow.rate), one_line(flow.events));
  }
  const std::string print =
      !system.judges_failure()
          ? fmt::format(
                "    print(\"t\", *(f\"P{{state + {}}}\" for state in np.arange(states)))\n"
                "    for t in times:\n"
                "        print(t, *(f\"{{p:.10g}}\" for p in found[t]))\n",
                system.listing.first_number)
          : fmt::format(
                "    down = np.isin(np.arange(states) + 1, failed)\n"
                "    print(\"t {}(t) {}(t)\")\n"
                "    for t in times:\n"
                "        print(t, f\"{{found[t][~down].sum():.10g}}\", "
                "f\"{{found[t][down].sum():.10g}}\")\n",
                system.up_name(), system.down_name());
  return fmt::format(
      fmt::runtime(kPythonProgram), fmt::arg("preamble", preamble(system, '#')),
      fmt::arg("parameters", assignments(system, '#', "")),
      fmt::arg("states", system.listing.graph.size()), fmt::arg("start", joined(start, ", ")),
      fmt::arg("failed", state_list(system.failed, "\n          ")),
      fmt::arg("times", number_list(times, "\n         ")), fmt::arg("jumps", jump_list(system)),
      fmt::arg("pieces", piece_lists(system, times, true)), fmt::arg("transitions", transitions),
      fmt::arg("advance", system.listing.model->reads_time() ? kPythonVarying : kPythonSteady),
      fmt::arg("print", print));
}

std::string matlab_program(const System& system, const std::vector<double>& times) {
  const Printer& printer = system.printer;
  std::string start;
  for (const auto& [state, probability] : system.start) {
    start += fmt::format("start({}) = {};\n", state + 1, printer.formula(probability));
  }
  std::string transitions;
  std::string rates;
  for (const System::Flow& flow : system.flows) {
    transitions +=
        fmt::format("  {}, {};  % {}\n", flow.source + 1, flow.target + 1, one_line(flow.events));
    // Between square brackets, a space outside round ones could part two elements.
    rates += fmt::format("  ({});  % {} to {}\n", printer.formula(flow.rate), flow.source + 1,
                         flow.target + 1);
  }
  if (system.flows.empty()) {
    transitions = "  1, 1;\n";
    rates = "  0;\n";
  }
  const bool varies = system.listing.model->reads_time();
  const std::string print =
      !system.judges_failure()
          ? fmt::format(
                "fprintf('t'); fprintf(' P%d', {}); fprintf('\\n');\n"
                "fprintf([repmat('%.10g ', 1, states) '%.10g\\n'], [times; probabilities]);\n",
                system.listing.first_number == 0 ? "0:states - 1" : "1:states")
          : fmt::format(
                "working = ~ismember(1:states, failed);\nfprintf('t {}(t) {}(t)\\n');\n"
                "fprintf('%.10g %.10g %.10g\\n', ...\n"
                "        [times; sum(probabilities(working, :), 1); "
                "sum(probabilities(failed, :), 1)]);\n",
                system.up_name(), system.down_name());
  return fmt::format(
      fmt::runtime(kMatlabProgram), fmt::arg("preamble", preamble(system, '%')),
      fmt::arg("parameters", assignments(system, '%', ";")),
      fmt::arg("states", system.listing.graph.size()), fmt::arg("start", start),
      fmt::arg("failed", state_list(system.failed, " ...\n          ")),
      fmt::arg("times", number_list(times, " ...\n         ")),
      fmt::arg("jumps", jump_list(system)), fmt::arg("pieces", piece_lists(system, times, false)),
      fmt::arg("pick", varies ? "pick = @(index, varargin) varargin{index + 1};\n" : ""),
      fmt::arg("transitions", transitions), fmt::arg("rates", rates),
      fmt::arg("advance", varies ? kMatlabVarying : kMatlabSteady), fmt::arg("print", print));
}

}  // namespace sam::emit
