#include "runtime/api/state_names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <vector>

#include "compiler/emit/text.hpp"
#include "grammar/parse_double.hpp"
#include "grammar/text.hpp"
#include "runtime/api/step.hpp"

namespace sam::api {
namespace {

constexpr std::size_t kLongestStateName = 60;
// Where the command needs no graph, names are looked for among this many states.
constexpr std::size_t kMostStatesSearched = 100'000;

// A state is given by its number, by the name of a merged failed state, or by a condition.
std::vector<StateId> states_meant(Session& session, const emit::Listing& listing,
                                  const std::string& text) {
  const StateGraph& graph = listing.graph;
  const std::optional<double> number = parse_double(text);
  std::vector<StateId> found;
  for (StateId state = 0; state < graph.size(); ++state) {
    const bool merged = state >= graph.unmerged();
    if (number ? static_cast<double>(listing.number(state)) == *number
               : merged && (text == "failure" || text == emit::failure_text(listing, state))) {
      found.push_back(state);
    }
  }
  if (number || !found.empty()) return found;
  Conjuncts unused;
  const Model model = with_goal(session.input(), "⟦state_name⟧", text, unused);
  const Program program(model);
  const std::vector<double> holds = state_values(program, graph, model.queries[0].stops[0]);
  for (StateId state = 0; state < graph.unmerged(); ++state) {
    if (holds[state] != 0) found.push_back(state);
  }
  return found;
}

std::map<std::string, std::string> names_by_vector(Session& session, const Model& model,
                                                   bool stop_at_failure,
                                                   std::optional<std::size_t> first) {
  if (session.request.state_name.empty()) return {};
  const SolveOptions options = session.options();
  emit::Listing listing = emit::list_graph(model, {.stop_at_failure = stop_at_failure,
                                                   .detail = Detail::Matrix,
                                                   .first = first,
                                                   .max_states = options.max_states,
                                                   .progress = options.progress});
  label_states(session, listing);
  std::map<std::string, std::string> names;
  for (const auto& [state, name] : listing.names) names[emit::state_text(listing, state)] = name;
  return names;
}

}  // namespace

std::size_t first_state_number(const Request& request) {
  if (request.number_from)
    require_choice("number_from", *request.number_from, choices("number_from"));
  return request.number_from == "0" ? 0 : 1;
}

void refuse_state_labels(const Request& request, const char* setting) {
  if (!request.number_from && request.state_name.empty()) return;
  throw UsageError(
      fmt::format("⟦{}⟧ needs {}", request.number_from ? "number_from" : "state_name", setting));
}

void label_states(Session& session, emit::Listing& listing) {
  listing.first_number = first_state_number(session.request);
  for (const std::string& argument : session.request.state_name) {
    const auto [name, text] = split_named(argument);
    if (name.empty() || !text || text->empty()) {
      throw UsageError(
          fmt::format("⟦state_name⟧ needs NAME=STATE, not '{}'", argument),
          "as in ⟦state_name='Ok=V1=5 and V2=3'⟧, ⟦state_name=Ok=1⟧ or ⟦state_name=F=failure⟧");
    }
    if (parse_double(name) || count_characters(name) > kLongestStateName ||
        name != emit::one_line(name)) {
      throw UsageError(
          fmt::format("⟦state_name⟧: '{}' cannot name a state", abbreviate(printable(name))),
          fmt::format("a name is one line of at most {} characters, and no number",
                      kLongestStateName));
    }
    const std::vector<StateId> states = states_meant(session, listing, *text);
    if (states.empty()) {
      session.warn({warning({}, fmt::format("⟦state_name⟧ '{}' fits no state of the {}", argument,
                                            emit::graph_summary(listing)))});
      continue;
    }
    if (states.size() > 1) {
      throw UsageError(
          fmt::format("⟦state_name⟧ '{}' fits {}, such as {} and {}", argument,
                      emit::counted(states.size(), "state"), emit::state_text(listing, states[0]),
                      emit::state_text(listing, states[1])),
          "narrow the condition, or give the state's number");
    }
    if (std::ranges::count(listing.names, name, &std::pair<const StateId, std::string>::second) >
        0) {
      throw UsageError(fmt::format("⟦state_name⟧ gives the name '{}' twice", name));
    }
    if (!listing.names.emplace(states[0], name).second) {
      throw UsageError(fmt::format("⟦state_name⟧ names state {} both '{}' and '{}'",
                                   listing.number(states[0]), listing.label(states[0]), name));
    }
  }
}

void label_states(Session& session, const Model& model, bool stop_at_failure, Results& results) {
  results.first_state_number = first_state_number(session.request);
  if (results.states.empty()) return;
  const auto names = names_by_vector(session, model, stop_at_failure, std::nullopt);
  for (StateResult& state : results.states) {
    if (const auto named = names.find(state.vector); named != names.end())
      state.name = named->second;
  }
}

StateNames::StateNames(Session& session, const Model& model, bool stop_at_failure)
    : by_vector_(names_by_vector(session, model, stop_at_failure, kMostStatesSearched)) {}

std::string StateNames::of(const std::string& vector) const {
  return by_vector_.contains(vector) ? by_vector_.at(vector) : "";
}

void StateNames::prefix(std::string& vector) const {
  if (by_vector_.contains(vector)) vector.insert(0, of(vector) + ' ');
}

}  // namespace sam::api
