// Answers queries about a graph that is the product of independent groups.
#pragma once

#include <span>
#include <vector>

#include "runtime/measures/graph_solver.hpp"
#include "runtime/process/product/product.hpp"

namespace sam::measures {

struct ProductOfGroups {
  split::SplitModel& split;
  process::ProductProcess& process;
  std::span<const split::GroupId> groups;
  const split::PermanentStops* stops;  // null for the availability graph
};

// As solve_on_graph. Throws LimitError if a group's graph cannot be built.
std::vector<Solution> solve_on_product(const ProductOfGroups& product,
                                       std::span<const RewardQuery> queries,
                                       const SolverOptions& solver, Diagnostics& warnings);

}  // namespace sam::measures
