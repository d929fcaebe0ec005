#include "runtime/parallel/communicator.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <thread>
#include <tuple>

#include "grammar/diagnostic.hpp"

namespace sam::parallel {
namespace {

StartTransport load_module() {
  std::error_code ignored;
  const auto folder = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  std::string reason = "this samc was built without MPI";
  for (const auto& path : {folder / "samc_mpi.so", folder / "../lib/samc/samc_mpi.so"}) {
    if (folder.empty() || !std::filesystem::exists(path, ignored)) continue;
    // Global, because MPI's own plug-ins look for its symbols.
    void* module = dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL);
    void* start = module == nullptr ? nullptr : dlsym(module, kStartTransport);
    if (start != nullptr) return reinterpret_cast<StartTransport>(start);
    reason = dlerror();
  }
  throw LimitError("cannot share the work between ranks: " + reason,
                   "install MPI and build samc again, or run it without mpirun");
}

}  // namespace

Communicator::Communicator() {
  if (!load_module()(&transport_)) throw LimitError("MPI did not start with support for threads");
  if (ranks() == 1) {
    transport_.finish();
    throw LimitError("samc was built with another MPI than the one that started it",
                     "use that MPI's mpirun, or build samc again");
  }
}

Communicator::~Communicator() {
  if (abandoned_) return;
  // A rank that still expects work from this one must learn that none will come.
  for (int other = 0; other < ranks(); ++other) {
    if ((other == 0) != (rank() == 0)) send(other, failure, true);
  }
  while (ended_ < (rank() == 0 ? ranks() - 1 : 1)) std::ignore = receive();
  transport_.finish();
}

void Communicator::send(int to, std::string bytes, bool last) const {
  bytes += last ? '1' : '0';
  transport_.send(to, bytes.data(), bytes.size());
}

std::optional<Communicator::Message> Communicator::receive(const Pool& pool) {
  // MPI's own wait would spin on a core that has jobs to run.
  using std::chrono::microseconds;
  Message message;
  std::size_t size = 0;
  for (microseconds pause(20); !transport_.probe(&message.from, &size);) {
    if (pool.cancelled()) return std::nullopt;
    std::this_thread::sleep_for(pause);
    pause = std::min(2 * pause, microseconds(1000));
  }
  message.bytes.resize(size);
  transport_.receive(message.from, message.bytes.data(), size);
  message.last = message.bytes.back() == '1';
  message.bytes.pop_back();
  if (message.last) ++ended_;
  return message;
}

std::string Communicator::broadcast(std::string bytes) {
  if (rank() == 0) {
    for (int other = 1; other < ranks(); ++other) send(other, bytes);
    return bytes;
  }
  Message message = receive().value();
  if (message.last) throw InputError("rank 0 has ended");
  return std::move(message.bytes);
}

}  // namespace sam::parallel
