#include "runtime/workbench/server/process.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <system_error>
#include <thread>
#include <utility>

namespace sam::workbench {
namespace {

// The child's input and output are the descriptor, and it inherits no connection.
pid_t spawn(std::vector<std::string> words, int descriptor) {
  std::vector<char*> argv;
  argv.reserve(words.size() + 1);
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, descriptor, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, descriptor, STDOUT_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  pid_t child = 0;
  const int fault = posix_spawnp(&child, argv[0], &actions, &attributes, argv.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (fault != 0) throw std::system_error(fault, std::generic_category(), "cannot run " + words[0]);
  return child;
}

}  // namespace

Worker::Worker(const std::vector<std::string>& words, std::string_view request) {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot start a worker");
  }
  socket_ = output::Descriptor(ends[0]);
  id_ = spawn(words, output::Descriptor(ends[1]).number());
  while (!request.empty()) {
    const ssize_t sent = ::send(socket_.number(), request.data(), request.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) break;
    request.remove_prefix(std::max<ssize_t>(sent, 0));
  }
  ::shutdown(socket_.number(), SHUT_WR);
}

Worker::~Worker() {
  ::kill(-id_, SIGKILL);
  ::waitpid(id_, nullptr, 0);
}

void Worker::interrupt() const { ::kill(id_, SIGTERM); }

std::optional<std::string> Worker::read_lines(std::chrono::milliseconds patience) {
  if (!socket_.is_open()) return std::nullopt;
  pollfd waiting{socket_.number(), POLLIN, 0};
  if (::poll(&waiting, 1, static_cast<int>(patience.count())) <= 0) return "";
  std::array<char, 1U << 16U> block{};
  const ssize_t got = ::read(socket_.number(), block.data(), block.size());
  if (got <= 0) {
    socket_.close();
    return last_words();
  }
  const std::string_view come(block.data(), got);
  const std::size_t whole = come.rfind('\n') + 1;
  unfinished_line_ += come.substr(0, whole > 0 ? whole : come.size());
  return whole > 0 ? std::exchange(unfinished_line_, std::string(come.substr(whole))) : "";
}

// The process is left to the destructor, so that its number is not given to another meanwhile.
std::string Worker::last_words() const {
  siginfo_t end{};
  ::waitid(P_PID, id_, &end, WEXITED | WNOWAIT);
  if (end.si_code == CLD_EXITED && end.si_status == 0) return "";
  const std::string cause =
      end.si_code == CLD_EXITED  ? fmt::format("ended with status {}", end.si_status)
      : end.si_status == SIGKILL ? "was killed, most likely because memory ran out"
                                 : fmt::format("was ended by signal {}", end.si_status);
  return fmt::format(R"({{"status":3,"diagnostics":[{{"severity":"error",)"
                     R"("message":"the computation {}","hint":null,"notes":[]}}]}})"
                     "\n",
                     cause);
}

bool open_browser(const std::string& address) {
  std::vector<std::string> programs;
  if (const char* chosen = std::getenv("BROWSER")) programs.emplace_back(chosen);
  if (std::getenv("WSL_DISTRO_NAME") != nullptr) {
    programs.insert(programs.end(), {"wslview", "explorer.exe"});
  }
  // Without a display, xdg-open would start a text browser in this terminal.
  if (std::getenv("DISPLAY") != nullptr || std::getenv("WAYLAND_DISPLAY") != nullptr) {
    programs.emplace_back("xdg-open");
  }
  const output::Descriptor nothing(::open("/dev/null", O_RDWR | O_CLOEXEC));
  return std::ranges::any_of(programs, [&](const std::string& program) {
    try {
      const pid_t child = spawn({program, address}, nothing.number());
      std::thread([child] { ::waitpid(child, nullptr, 0); }).detach();
      return true;
    } catch (const std::system_error&) {
      return false;
    }
  });
}

}  // namespace sam::workbench
