#include "runtime/ctmc/transient/prior_bounds.hpp"

#include <algorithm>
#include <utility>

namespace sam::ctmc::transient {

PriorBounds::PriorBounds(const RateMatrix& rates, std::vector<MeshProfile> profiles,
                         const Task& task)
    : rates_(rates),
      task_(task),
      mesh_(std::move(profiles), task.start_time, task.times),
      last_jump_(task.start_time),
      first_nonzero_(task.functionals.size(), task.times.size()) {}

bool PriorBounds::is_zero(std::size_t time, std::size_t functional) {
  survey_up_to(mesh_.profiles() == 0 ? 0 : time);
  return time < first_nonzero_[functional];
}

double PriorBounds::ceiling(std::size_t time, std::size_t functional) {
  const Functional& c = task_.functionals[functional];
  if (!c.factor) return task_.functionals.ceiling(functional, task_.duration(time));
  survey_up_to(time);
  return c.largest_weight * areas_[time][*c.factor];
}

// The sensitivity of a value to the length of a stretch grows with its logarithm.
void PriorBounds::add_jump_time_error(Table& table) {
  for (std::size_t time = 0; time < std::min(table.size(), jump_time_errors_.size()); ++time) {
    for (std::size_t c = 0; c < table[time].size() && jump_time_errors_[time] > 0; ++c) {
      const double size = std::abs(table[time][c].value);
      if (size == 0) continue;
      const double smallness = std::abs(std::log(ceiling(time, c)) - std::log(size));
      table[time][c].error += jump_time_errors_[time] * (2 + smallness) * size;
    }
  }
}

void PriorBounds::survey_up_to(std::size_t time) {
  while (areas_.size() <= time) {
    double timing = jump_time_errors_.empty() ? 0 : jump_time_errors_.back();
    std::vector<double> areas =
        areas_.empty() ? std::vector<double>(mesh_.profiles()) : areas_.back();
    for (const Cell& cell : mesh_.cells(areas_.size())) {
      survey(cell, areas_.size());
      if (cell.after_jump) {
        // Jumps that are closer than this are one instant.
        const double stretch = cell.from - std::exchange(last_jump_, cell.from);
        if (stretch > 1e-12 * cell.from)
          timing = std::max(timing, 2 * kUnitRoundoff * cell.from / stretch);
      }
      for (std::size_t k = 0; k < areas.size(); ++k) {
        areas[k] += std::abs(cell.values[k]) * (cell.to - cell.from);
      }
    }
    areas_.push_back(std::move(areas));
    jump_time_errors_.push_back(timing);
  }
}

void PriorBounds::survey(const Cell& cell, std::size_t time) {
  std::vector<bool> active;
  active.reserve(cell.values.size());
  for (const double value : cell.values) active.push_back(value != 0);
  if (reached_.empty()) {
    for (const double probability : task_.start) reached_.push_back(probability > 0);
  } else if (active == last_active_) {
    return;
  }
  rates_.mark_descendants(active, reached_);
  for (std::size_t c = 0; c < first_nonzero_.size(); ++c) {
    const std::optional<std::size_t>& factor = task_.functionals[c].factor;
    if (first_nonzero_[c] <= time || (factor && !active[*factor])) continue;
    if (std::ranges::any_of(task_.functionals.states(c), [&](State i) { return reached_[i]; })) {
      first_nonzero_[c] = time;
    }
  }
  last_active_ = std::move(active);
}

}  // namespace sam::ctmc::transient
