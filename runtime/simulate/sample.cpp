#include "runtime/simulate/sample.hpp"

#include <algorithm>
#include <cmath>

namespace sam::simulation {
namespace {

// An integral that is added up from other pieces differs in its last digits.
bool alike(double a, double b) {
  return a == b || std::abs(a - b) < 1e-11 * std::min(std::abs(a), std::abs(b));
}

}  // namespace

void Tally::merge(const Tally& other) {
  sum += other.sum;
  squares += other.squares;
  if (alike(least, other.least)) {
    at_least += other.at_least;
  } else if (other.least < least) {
    least = other.least;
    at_least = other.at_least;
  }
  if (alike(most, other.most)) {
    at_most += other.at_most;
  } else if (other.most > most) {
    most = other.most;
    at_most = other.at_most;
  }
}

void Sample::add_up() {
  whole = {0,
           std::vector<Tally>(batches.front().outputs.size()),
           {},
           batches.front().deterministic_until};
  for (Batch& batch : batches) {
    whole.runs += batch.runs;
    whole.deterministic_until = std::min(whole.deterministic_until, batch.deterministic_until);
    for (std::size_t i = 0; i < batch.outputs.size(); ++i) whole.outputs[i].merge(batch.outputs[i]);
    whole.kept.insert(whole.kept.end(), batch.kept.begin(), batch.kept.end());
    batch.kept = {};
  }
  std::ranges::sort(whole.kept);
}

}  // namespace sam::simulation
