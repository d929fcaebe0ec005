// Numbered jobs, handed to threads and to MPI ranks as they come free.
#pragma once

#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "grammar/progress.hpp"

namespace sam::parallel {

class Communicator;

// What a job returns; bytes.hpp packs and unpacks them.
using Bytes = std::string;

// Called from several threads at once. What it returns must depend on its number alone.
using Job = std::function<Bytes(std::size_t number)>;

// Ends work that was cancelled. Not a std::exception, so that no job takes it for its own fault.
struct Cancelled {};

struct Outcome {
  std::vector<std::optional<Bytes>> results;  // by job number; none where a job did not finish
  // Of the lowest job that threw. Every job before it has finished unless `cancelled`, and the
  // results after it are dropped, so that the outcome does not depend on timing.
  std::exception_ptr error;
  bool cancelled = false;  // the results may then have gaps
};

struct Pool {
  const std::atomic<bool>* cancel = nullptr;  // any thread may set it to stop the work
  Communicator* ranks = nullptr;              // none: this process works alone

  // Runs the jobs 0 to count − 1 on the threads of the caller's task arena. Every rank must make
  // the same calls in the same order, and each gets the whole outcome. With a `noun`, progress is
  // shown as in "12 of 100 points".
  [[nodiscard]] Outcome run(std::size_t count, const Job& job, const std::string& noun = {},
                            const Progress& progress = {}) const;
  // The results of all the jobs. Throws a job's error, or Cancelled.
  [[nodiscard]] std::vector<Bytes> run_all(std::size_t count, const Job& job,
                                           const std::string& noun = {},
                                           const Progress& progress = {}) const;

  // For the jobs of a job, which must stay in their own process.
  [[nodiscard]] Pool local() const { return {cancel}; }

  [[nodiscard]] bool cancelled() const { return cancel != nullptr && *cancel; }
  void stop_if_cancelled() const {
    if (cancelled()) throw Cancelled{};
  }
};

}  // namespace sam::parallel
