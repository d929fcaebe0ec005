#include <unistd.h>

#include <csignal>
#include <iostream>
#include <string_view>

#include "runtime/cli/samc.hpp"
#include "runtime/workbench/protocol.hpp"
#include "runtime/workbench/worker/worker.hpp"

int main(int argc, char** argv) {
  // A closed pipe or a file past its quota is then an error with a message, not a silent death.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  if (argc == 5 && std::string_view(argv[1]) == sam::workbench::kWorkerOption) {
    return sam::workbench::run_worker(argv[2], argv[3], argv[4]);
  }
  return sam::cli::run_samc({argv + 1, argv + argc},
                            {std::cout, std::cerr, isatty(STDERR_FILENO) != 0});
}
