// A thread of another rank sends the first rank a request, which holds its finished jobs, and
// gets a batch back. When a rank's threads have all had an empty batch, it sends a request for
// no jobs, and waits for the outcome.
#include <fmt/core.h>

#include <chrono>
#include <thread>

#include "runtime/parallel/communicator.hpp"
#include "runtime/parallel/job_queue.hpp"
#include "runtime/parallel/messages.hpp"

namespace sam::parallel {
namespace {

// Batches grow until they take this long, which hides the time that a request takes.
constexpr std::chrono::milliseconds kBatchTime(20);
constexpr std::size_t kBatchesPerRank = 64;

// FNV-1a, since std::hash may differ between machines.
std::uint64_t fingerprint(std::size_t count, const std::string& identity) {
  std::uint64_t hash = 14695981039346656037ULL ^ count;
  for (const char c : identity) hash = (hash ^ static_cast<unsigned char>(c)) * 1099511628211ULL;
  return hash;
}

std::exception_ptr disagreement(int rank, const std::string& failure = {}) {
  return std::make_exception_ptr(InputError(
      failure.empty() ? fmt::format("rank {} was not given the same work as rank 0", rank)
                      : fmt::format("rank {} failed: {}", rank, failure),
      "every machine needs the same samc, the same files and the same command"));
}

void record_jobs(Unpacker& request, JobQueue& queue) {
  while (!request.done()) {
    const auto number = request.take<std::size_t>();
    if (request.take<bool>()) {
      queue.finish(number, request.take<Bytes>());
    } else {
      queue.fail(number, take_error(request));
    }
  }
}

// Answers requests until every other rank has ended or waits for the outcome, or until cancelled.
void serve(const Pool& pool, JobQueue& queue) {
  Communicator& world = *pool.ranks;
  const std::uint64_t work = fingerprint(queue.size(), world.identity);
  for (int working = world.ranks() - 1; working > 0;) {
    const auto message = world.receive(pool);
    if (!message) return;
    if (message->last) {
      queue.fail(0, disagreement(message->from, message->bytes));
      --working;
      continue;
    }
    Unpacker request(message->bytes);
    const bool same = request.take<std::uint64_t>() == work;
    const auto wanted = request.take<std::size_t>();
    if (same) {
      record_jobs(request, queue);
    } else {
      queue.fail(0, disagreement(message->from));
    }
    if (wanted == 0) {
      --working;
      continue;
    }
    std::string reply;
    pack(reply, queue.take(wanted, kBatchesPerRank * world.ranks()));
    world.send(message->from, reply);
  }
}

Outcome lead(const Pool& pool, JobQueue& queue, const Job& job) {
  Communicator& world = *pool.ranks;
  bool in_step = false;
  std::thread server([&] {
    try {
      serve(pool, queue);
      in_step = true;
    } catch (...) {
      queue.fail(0, std::current_exception());
    }
  });
  queue.work_through(job);
  server.join();
  Outcome outcome = queue.close();
  if (!in_step || outcome.cancelled) {
    world.abandon();
    return outcome;
  }
  std::string bytes;
  pack_error(bytes, outcome.error);
  for (const std::optional<Bytes>& result : outcome.results) {
    if (result) pack(bytes, *result);
  }
  for (int rank = 1; rank < world.ranks(); ++rank) world.send(rank, bytes);
  return outcome;
}

// The jobs' part of the next request.
std::string run_batch(const Pool& pool, Batch batch, const Job& job) {
  std::string bytes;
  for (std::size_t number = batch.first; number < batch.end && !pool.cancelled(); ++number) {
    try {
      const Bytes result = job(number);
      pack(bytes, number, true, result);
    } catch (const Cancelled&) {
      break;
    } catch (...) {
      pack(bytes, number, false);
      pack_error(bytes, std::current_exception());
      break;
    }
  }
  return bytes;
}

Outcome follow(const Pool& pool, std::size_t count, const Job& job) {
  Communicator& world = *pool.ranks;
  const std::uint64_t work = fingerprint(count, world.identity);
  std::mutex line;
  bool in_step = true;
  // The first rank's answer; empty if none will come.
  const auto ask = [&](std::size_t wanted, const std::string& finished) {
    std::string request;
    pack(request, work, wanted);
    const std::scoped_lock lock(line);
    if (!in_step || pool.cancelled()) return std::string();
    world.send(0, request + finished);
    auto answer = world.receive(pool);
    in_step = answer && !answer->last;
    return in_step ? std::move(answer->bytes) : std::string();
  };
  on_each_thread(count, [&] {
    std::string finished;
    for (std::size_t wanted = 1;;) {
      const std::string answer = ask(wanted, finished);
      const Batch batch = answer.empty() ? Batch{} : Unpacker(answer).take<Batch>();
      if (batch.empty()) return;
      const auto start = std::chrono::steady_clock::now();
      finished = run_batch(pool, batch, job);
      const bool quick = std::chrono::steady_clock::now() - start < kBatchTime;
      const std::size_t size = batch.end - batch.first;
      wanted = quick ? 2 * size : (size + 1) / 2;
    }
  });

  Outcome outcome;
  outcome.results.resize(count);
  const std::string answer = ask(0, {});
  if (answer.empty()) {
    outcome.cancelled = pool.cancelled();
    if (outcome.cancelled) {
      world.abandon();
    } else {
      outcome.error = disagreement(world.rank());
    }
    return outcome;
  }
  // Unless they were cancelled, the results have no gaps.
  Unpacker bytes(answer);
  outcome.error = take_error(bytes);
  for (std::size_t i = 0; i < count && !bytes.done(); ++i) outcome.results[i] = bytes.take<Bytes>();
  return outcome;
}

}  // namespace

Outcome run_on_ranks(const Pool& pool, JobQueue& queue, const Job& job) {
  return pool.ranks->rank() == 0 ? lead(pool, queue, job) : follow(pool, queue.size(), job);
}

}  // namespace sam::parallel
