// The ranks that mpirun started, and messages between the first of them and the others.
#pragma once

#include <optional>
#include <string>

#include "runtime/parallel/pool.hpp"
#include "runtime/parallel/transport.hpp"

namespace sam::parallel {

// A process makes at most one, and one thread at a time may call it. Every rank must make it
// before anything can fail, since MPI starts only when all ranks do.
class Communicator {
 public:
  struct Message {
    int from = 0;
    std::string bytes;
    bool last = false;  // the sender has ended, and `bytes` is its `failure`
  };

  // Loads the MPI module and starts MPI. Throws LimitError if it cannot.
  Communicator();
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  // Tells the other ranks that this one has ended, and waits for them.
  ~Communicator();

  [[nodiscard]] int rank() const { return transport_.rank; }
  [[nodiscard]] int ranks() const { return transport_.ranks; }
  void send(int to, std::string bytes, bool last = false) const;
  // Sleeps until a message comes; none if the pool is cancelled first.
  [[nodiscard]] std::optional<Message> receive(const Pool& pool = {});
  // Gives every rank the bytes of the first.
  std::string broadcast(std::string bytes);
  // The ranks are out of step, so ending MPI in the orderly way would wait for ever.
  void abandon() { abandoned_ = true; }

  // Stands for the work: the files and the settings. Ranks that disagree about it, as when one
  // machine has a stale file, end with an InputError.
  std::string identity;
  std::string failure;  // why this rank ends early, for the first rank to report

 private:
  Transport transport_ = {};
  int ended_ = 0;  // other ranks whose last message has come
  bool abandoned_ = false;
};

}  // namespace sam::parallel
