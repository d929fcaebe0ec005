// What `check` says of a large model's independent groups, without building its whole graph.
#pragma once

#include <string>

#include "compiler/explore/explore.hpp"
#include "runtime/measures/results.hpp"

namespace sam::api {

struct GroupSurvey {
  std::string text;  // empty for a small model
  bool checked =
      false;  // the graph of the request is too large, and its groups were checked instead
};

// Sets the results' graphs and groups if the model is large. Throws InputError at a fault in a
// group.
GroupSurvey survey_groups(const Model& model, const ExploreRequest& request, Results& results);

}  // namespace sam::api
