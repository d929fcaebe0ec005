// A priori bounds on a task: which values are exactly 0 by reachability, and how large the others
// can be. They come from the time mesh, without solving anything.
#pragma once

#include <vector>

#include "runtime/ctmc/transient/rate_matrix.hpp"
#include "runtime/ctmc/transient/task.hpp"
#include "runtime/numerics/time_mesh.hpp"

namespace sam::ctmc::transient {

// Like the mesh, it looks no further ahead than it is asked to.
class PriorBounds {
 public:
  // The profiles are those of the rates' parts, and then the factors of the functionals.
  PriorBounds(const RateMatrix& rates, std::vector<MeshProfile> profiles, const Task& task);

  [[nodiscard]] const RateMatrix& rates() const { return rates_; }
  TimeMesh& mesh() { return mesh_; }

  // True if no path can make the functional other than 0 at this time.
  bool is_zero(std::size_t time, std::size_t functional);
  // The most that the functional can read, in size.
  double ceiling(std::size_t time, std::size_t functional);

  // Adds to the errors what comes of knowing the time of a jump only to within its rounding.
  void add_jump_time_error(Table& table);

 private:
  void survey_up_to(std::size_t time);
  void survey(const Cell& cell, std::size_t time);

  const RateMatrix& rates_;
  const Task& task_;
  TimeMesh mesh_;
  double last_jump_;
  std::vector<double>
      jump_time_errors_;  // by time: the worst relative error of a stretch between jumps
  std::vector<bool> reached_;
  std::vector<bool> last_active_;           // for each profile, in the last cell
  std::vector<std::size_t> first_nonzero_;  // for each functional, a time
  std::vector<std::vector<double>> areas_;  // [time][profile]: bounds the integral of its size
};

}  // namespace sam::ctmc::transient
