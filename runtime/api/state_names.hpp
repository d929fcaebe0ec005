// The numbers and the names that a request gives to states.
#pragma once

#include <cstddef>
#include <map>
#include <string>

#include "runtime/api/session.hpp"

namespace sam::api {

std::size_t first_state_number(const Request& request);

// Throws UsageError if the request labels states, which only that setting would show.
void refuse_state_labels(const Request& request, const char* setting);

// Throws UsageError for a name that fits several states, and warns of one that fits none.
void label_states(Session& session, emit::Listing& listing);

// The same for the states of `solve`.
void label_states(Session& session, const Model& model, bool stop_at_failure, Results& results);

// For a command that shows states by their vectors, and has not listed the graph.
class StateNames {
 public:
  StateNames(Session& session, const Model& model, bool stop_at_failure);

  // Empty if it has none.
  [[nodiscard]] std::string of(const std::string& vector) const;
  // Puts the state's name, if it has one, before its vector.
  void prefix(std::string& vector) const;

 private:
  std::map<std::string, std::string> by_vector_;
};

}  // namespace sam::api
