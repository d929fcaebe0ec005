// State graphs kept between the points of a study, for points at which only rates differ.
#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "compiler/explore/explore.hpp"

namespace sam::studies {

// Any thread may call it.
class SharedGraphs {
 public:
  // To the last bit what `explore` gives, so no result depends on the order of the points.
  std::shared_ptr<const StateGraph> graph(const Program& program, const ExploreRequest& request);

  [[nodiscard]] std::size_t explorations() const;

 private:
  struct Entry {
    Model model;
    std::vector<TermId> stops;
    StateGraph graph;  // with its moves
  };

  mutable std::mutex mutex_;
  std::vector<std::shared_ptr<const Entry>> entries_;  // the latest first
  std::size_t explorations_ = 0;
  bool worth_keeping_ = false;  // judged by the last graph
};

}  // namespace sam::studies
