// What the times of one task hold, as far as that is known without solving anything.
#pragma once

#include <vector>

#include "runtime/ctmc/transient/rates.hpp"
#include "runtime/ctmc/transient/task.hpp"
#include "runtime/numerics/time_mesh.hpp"

namespace sam::ctmc::transient {

// Like the mesh, it looks no further ahead than it is asked to.
class Course {
 public:
  // The profiles are those of the rates' parts, and then the factors of the channels.
  Course(const Rates& rates, std::vector<MeshProfile> profiles, const Task& task);

  [[nodiscard]] const Rates& rates() const { return rates_; }
  TimeMesh& mesh() { return mesh_; }

  // True if no path can make the channel other than 0 at this time.
  bool is_zero(std::size_t time, std::size_t channel);
  // The most that the channel can read, in size.
  double ceiling(std::size_t time, std::size_t channel);

  // Adds to the errors what comes of knowing the time of a jump only to within its rounding.
  void add_blur(Table& table);

 private:
  void survey_up_to(std::size_t time);
  void survey(const Cell& cell, std::size_t time);

  const Rates& rates_;
  const Task& task_;
  TimeMesh mesh_;
  double last_jump_;
  std::vector<double> blurs_;  // by time: the worst relative error of a stretch between jumps
  std::vector<bool> reached_;
  std::vector<bool> last_active_;           // for each profile, in the last cell
  std::vector<std::size_t> first_nonzero_;  // for each channel, a time
  std::vector<std::vector<double>> areas_;  // [time][profile]: bounds the integral of its size
};

}  // namespace sam::ctmc::transient
