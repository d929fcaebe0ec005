#include "runtime/ctmc/transient/solver.hpp"

#include <algorithm>

#include "runtime/ctmc/transient/cvode.hpp"
#include "runtime/ctmc/transient/freezing.hpp"
#include "runtime/ctmc/transient/likely.hpp"

namespace sam::ctmc::transient {
namespace {

constexpr std::size_t kMostStatesOfSmallGraph = 200;
// The work that CVODE is given, however cheap another method is.
constexpr double kPatience = 3e7;

}  // namespace

Solver::Solver(const Generator& generator, const Channels& channels,
               const std::vector<const Profile*>& factors, bool reused)
    : rates_(generator), reused_(reused), channels_(channels) {
  for (const VaryingRates& part : generator.varying) {
    profiles_.push_back({&part.profile, fastest_exit(part, rates_.size())});
  }
  for (const Profile* factor : factors) profiles_.push_back({factor, 0});
}

Table Solver::run(Task task, Method method) {
  if (method == Method::Elimination || method == Method::Iteration) method = Method::Auto;
  if (profiles_.empty() && method != Method::Squaring) {
    const auto solve_part = [&](const Chain& part, const Task& on_part) {
      return Solver({part}, on_part.channels).on_all_states(on_part, method);
    };
    Course course(rates_, {}, task);
    Task whole = task;
    whole.known_zero = [&](std::size_t time, std::size_t c) { return course.is_zero(time, c); };
    if (auto table = solve_on_likely_states(rates_.pattern(), whole, solve_part)) return *table;
  }
  return on_all_states(std::move(task), method);
}

Table Solver::on_all_states(Task task, Method method) {
  Course course(rates_, profiles_, task);
  task.known_zero = [&](std::size_t time, std::size_t c) { return course.is_zero(time, c); };
  Table table = method == Method::Cvode ? solve_by_cvode(task, course, {kMostWork, kMostWork})
                : profiles_.empty()     ? with_constant_rates(task, course, method)
                                        : with_varying_rates(task, course, method);
  course.add_blur(table);
  return table;
}

Table Solver::with_varying_rates(const Task& task, Course& course, Method method) {
  if (method != Method::Auto) return solve_by_freezing(task, course, method);
  // CVODE has to start afresh at every jump, where a frozen stretch is exact in one go.
  const bool large = rates_.size() > kMostStatesOfSmallGraph;
  Table table = solve_by_cvode(task, course, {kMostWork, large ? kMostWork : kPatience});
  const double miss = shortfall(task, table);
  // Extrapolation loses as much to rounding as CVODE does.
  const bool hopeless =
      task.tolerance < kCvodeReach && miss < kUnbounded && !course.mesh().is_stepwise();
  if (miss <= 1 || hopeless) return table;
  return better_of(task, table, solve_by_freezing(task, course, method));
}

Table Solver::with_constant_rates(const Task& task, Course& course, Method method) {
  if (!flow_) flow_.emplace(rates_.pattern(), channels_, reused_);
  if (method != Method::Auto) return flow_->run(task, method);
  const Costs costs = flow_->costs(task);
  const double direct = std::min(costs.uniformization, costs.squaring);
  const double usual = cvode_work(rates_.pattern());
  const bool large = rates_.size() > kMostStatesOfSmallGraph;
  const bool within_reach = task.tolerance >= kCvodeReach;
  if (!within_reach && direct < kMostWork) return flow_->run(task, method);
  if (reused_ && direct < usual) return flow_->run(task, method);

  Table table;
  const auto settles = [&](const Table& another) {
    table = better_of(task, table, another);
    return shortfall(task, table) <= 1;
  };
  // Where uniformization looks dearer it may still end early, by iterates that provably settle.
  const double trial = costs.uniformization <= usual ? 4 * usual : usual / 6;
  if (large && settles(flow_->by_uniformization(task, trial))) return table;
  const double patience = std::clamp(2 * direct, kPatience, kMostWork);
  if (settles(solve_by_cvode(task, course, {patience, patience}))) return table;
  if (direct < kMostWork) settles(flow_->run(task, method));
  return table;
}

std::vector<double> start_vector(const Start& start, std::size_t states) {
  std::vector<double> probabilities(states);
  for (const auto& [state, probability] : start) probabilities[state] += probability;
  return probabilities;
}

double fastest_exit(const VaryingRates& part, std::size_t states) {
  std::vector<double> exits(states);
  for (const Transition& t : part.transitions) exits[t.source] += t.source != t.target ? t.rate : 0;
  return std::ranges::max(exits);
}

}  // namespace sam::ctmc::transient
