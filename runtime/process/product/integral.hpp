// The integral over time of a reward of independent groups. A product of marginals is integrated by
// quadrature between the instants at which some marginal jumps; the integrals of the marginals
// would not do, since time correlates them.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "runtime/process/product/reward.hpp"

namespace sam::process {

// What is earned from `from` to each of the ascending ends, instants at the ends included. The
// instant at `from` counts only if that is 0. A marginal with an entry in `constants` stays at that
// value. Throws LimitError where no method applies.
Estimates product_integral(const ProductReward& reward, Marginals& marginals,
                           const split::SplitModel& split, double from,
                           std::span<const double> ends, double tolerance,
                           std::span<const Estimates> constants = {});

// Several functions of the marginals at one time.
using SnapshotValues = std::function<Estimates(const Snapshot&)>;

// The integrals of those, in place of that of the reward, which is one in states.
Estimates product_integrals(const ProductReward& reward, const SnapshotValues& values,
                            Marginals& marginals, const split::SplitModel& split, double from,
                            double end, double tolerance,
                            std::span<const Estimates> constants = {});

}  // namespace sam::process
