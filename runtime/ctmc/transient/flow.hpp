// The two methods that never subtract, on one chain with constant rates.
#pragma once

#include <memory>
#include <optional>

#include "runtime/ctmc/transient/squaring.hpp"
#include "runtime/ctmc/transient/uniformization.hpp"

namespace sam::ctmc::transient {

// In operations of about a nanosecond.
struct Costs {
  double step = 0;  // of uniformization
  double uniformization = 0;
  double squaring = 0;  // unbounded if the chain is too large
};

Costs estimate_costs(const Chain& chain, double fastest_exit, const Channels& channels,
                     double duration);

// The most work that any one method is given.
inline constexpr double kMostWork = 2e12;

// Keeps what it has prepared from one task to the next. The chain and the channels must outlive it.
class Flow {
 public:
  Flow(const Chain& chain, const Channels& channels, bool reused);

  // Any method but Uniformization and Squaring means the cheaper, and then the other if need be.
  Table run(const Task& task, Method method);
  Table by_uniformization(const Task& task, double work);
  Table by_squaring(const Task& task);

  [[nodiscard]] Costs costs(const Task& task) const;
  [[nodiscard]] double fastest_exit() const { return fastest_exit_; }

 private:
  Chain chain_;
  const Channels& channels_;
  bool reused_;
  double fastest_exit_;
  double work_so_far_ = 0;  // by uniformization
  std::optional<UniformChain> uniform_;
  std::optional<Squaring> squaring_;
};

// The largest relative error among the readings that are above the floor.
double largest_error(const Row& row, double floor);

}  // namespace sam::ctmc::transient
