#include "runtime/ctmc/transient/course.hpp"

#include <algorithm>
#include <utility>

namespace sam::ctmc::transient {

Course::Course(const Rates& rates, std::vector<MeshProfile> profiles, const Task& task)
    : rates_(rates),
      task_(task),
      mesh_(std::move(profiles), task.start_time, task.times),
      last_jump_(task.start_time),
      first_nonzero_(task.channels.size(), task.times.size()) {}

bool Course::is_zero(std::size_t time, std::size_t channel) {
  survey_up_to(mesh_.profiles() == 0 ? 0 : time);
  return time < first_nonzero_[channel];
}

double Course::ceiling(std::size_t time, std::size_t channel) {
  const Channel& c = task_.channels[channel];
  if (!c.factor) return task_.channels.ceiling(channel, task_.duration(time));
  survey_up_to(time);
  return c.largest_weight * areas_[time][*c.factor];
}

// The sensitivity of a value to the length of a stretch grows with its logarithm.
void Course::add_blur(Table& table) {
  for (std::size_t time = 0; time < std::min(table.size(), blurs_.size()); ++time) {
    for (std::size_t c = 0; c < table[time].size() && blurs_[time] > 0; ++c) {
      const double size = std::abs(table[time][c].value);
      if (size == 0) continue;
      const double smallness = std::abs(std::log(ceiling(time, c)) - std::log(size));
      table[time][c].error += blurs_[time] * (2 + smallness) * size;
    }
  }
}

void Course::survey_up_to(std::size_t time) {
  while (areas_.size() <= time) {
    double blur = blurs_.empty() ? 0 : blurs_.back();
    std::vector<double> areas =
        areas_.empty() ? std::vector<double>(mesh_.profiles()) : areas_.back();
    for (const Cell& cell : mesh_.cells(areas_.size())) {
      survey(cell, areas_.size());
      if (cell.after_jump) {
        // Jumps that are closer than this are one instant.
        const double stretch = cell.from - std::exchange(last_jump_, cell.from);
        if (stretch > 1e-12 * cell.from) blur = std::max(blur, 2 * kRounding * cell.from / stretch);
      }
      for (std::size_t k = 0; k < areas.size(); ++k) {
        areas[k] += std::abs(cell.values[k]) * (cell.to - cell.from);
      }
    }
    areas_.push_back(std::move(areas));
    blurs_.push_back(blur);
  }
}

void Course::survey(const Cell& cell, std::size_t time) {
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
    const std::optional<std::size_t>& factor = task_.channels[c].factor;
    if (first_nonzero_[c] <= time || (factor && !active[*factor])) continue;
    if (std::ranges::any_of(task_.channels.states(c), [&](State i) { return reached_[i]; })) {
      first_nonzero_[c] = time;
    }
  }
  last_active_ = std::move(active);
}

}  // namespace sam::ctmc::transient
