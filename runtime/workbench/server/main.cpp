// samc-serve: the workbench's HTTP server. It guards the door, hands out the page, and gives every
// call to a worker, so that no model can stop it. See runtime/workbench/protocol.hpp.
#include <fmt/core.h>
#include <httplib.h>
#include <sys/random.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <system_error>

#include "grammar/limits.hpp"
#include "runtime/workbench/protocol.hpp"
#include "runtime/workbench/server/page.hpp"
#include "runtime/workbench/server/process.hpp"

namespace sam::workbench {
namespace {

using httplib::Request;
using httplib::Response;

constexpr const char* kLoopback = "127.0.0.1";
// The browser keeps unsaved work by port, so the same one is tried first each time.
constexpr int kFirstPort = 7262;
constexpr int kPortsTried = 20;
// The largest file that samc reads fits, in base 64.
constexpr std::size_t kMaxRequest = limits::file_bytes * 3 / 2;
constexpr std::size_t kThreads = 32;
// How soon a worker is killed once its page has gone.
constexpr std::chrono::milliseconds kPatience(100);

std::string random_token() {
  std::array<unsigned char, 16> bytes{};
  if (::getrandom(bytes.data(), bytes.size(), 0) != std::ssize(bytes)) {
    throw std::system_error(errno, std::generic_category(), "cannot make a token");
  }
  std::string token;
  for (const unsigned char byte : bytes) token += fmt::format("{:02x}", byte);
  return token;
}

// Its time tells nothing of the secret.
bool starts_with_secret(std::string_view text, std::string_view secret) {
  if (text.size() < secret.size()) return false;
  unsigned difference = 0;
  for (std::size_t i = 0; i < secret.size(); ++i) {
    difference |= static_cast<unsigned>(text[i] != secret[i]);
  }
  return difference == 0;
}

class Server {
 public:
  explicit Server(std::vector<std::string> arguments) : arguments_(std::move(arguments)) {
    http_.new_task_queue = [] { return new httplib::ThreadPool(kThreads); };
    // The library's own options would let another program share the port.
    http_.set_socket_options([this](int socket) {
      const int yes = 1;
      ::setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
      socket_ = socket;
    });
    // With one request to a connection, the unread body of a refused one is never taken for
    // another.
    http_.set_keep_alive_max_count(1).set_tcp_nodelay(true).set_payload_max_length(kMaxRequest);
    http_.set_pre_routing_handler([this](const Request& request, Response& response) {
      using enum httplib::Server::HandlerResponse;
      return admit(request, response) ? Unhandled : Handled;
    });
    http_.Get(root_ + "([a-z.]*)",
              [this](const Request& request, Response& response) { get(request, response); });
    http_.Post(root_ + "api/([a-z]+)",
               [this](const Request& request, Response& response) { post(request, response); });
  }

  void run() {
    bind();
    const std::string origin = fmt::format("http://{}:{}", kLoopback, port_);
    fmt::print("The workbench for {} is at\n\n  {}{}\n\n", std::filesystem::current_path().string(),
               origin, root_);
    if (!arguments_[kOpensBrowser].empty()) {
      invited_ = open_browser(origin + invitation_);
      if (!invited_) fmt::print("Open that address in a browser. ");
    }
    fmt::print("Ctrl+C stops it.\n");
    std::fflush(stdout);
    http_.listen_after_bind();
  }

 private:
  void bind() {
    const std::string& chosen = arguments_[kPort];
    const int first = chosen.empty() ? kFirstPort : std::stoi(chosen);
    const int end = first == 0 ? 0 : first + (chosen.empty() ? kPortsTried : 1);
    for (int port = first; port < end && port_ <= 0; ++port) {
      if (http_.bind_to_port(kLoopback, port)) port_ = port;
    }
    if (port_ <= 0 && (first == 0 || chosen.empty())) port_ = http_.bind_to_any_port(kLoopback);
    if (port_ <= 0) {
      throw std::runtime_error(fmt::format(
          "cannot listen on port {}\n  hint: another program may have it; try another --port",
          first));
    }
    // The library lets only five connections wait, and a keystroke makes nearly as many.
    ::listen(socket_, SOMAXCONN);
  }

  bool admit(const Request& request, Response& response) {
    response.headers = {{"Cache-Control", "no-store"},
                        {"Cross-Origin-Resource-Policy", "same-origin"},
                        {"Referrer-Policy", "same-origin"},
                        {"X-Content-Type-Options", "nosniff"}};
    const auto refuse = [&](int status, const char* reason) {
      response.status = status;
      response.set_content(reason, "text/plain");
      return false;
    };
    // Another name would be that of a site which has made itself resolve to this machine.
    const std::string host = request.get_header_value("Host");
    const std::string port = port_ == 80 ? "" : fmt::format(":{}", port_);
    if (host != kLoopback + port && host != "localhost" + port) {
      return refuse(403, "The workbench answers only to 127.0.0.1 and localhost.\n");
    }
    const bool reads = request.method == "GET" || request.method == "HEAD";
    if ((!reads || request.has_header("Origin")) &&
        request.get_header_value("Origin") != "http://" + host) {
      return refuse(403, "The workbench answers only to its own page.\n");
    }
    if (starts_with_secret(request.path, invitation_) && invited_.exchange(false)) {
      response.set_redirect(root_, 303);
      return false;
    }
    if (!starts_with_secret(request.path, root_)) {
      return refuse(403, "Open the whole address that 'samc serve' has printed.\n");
    }
    // The library limits only a body whose true length is given.
    if (request.has_header("Transfer-Encoding") || request.has_header("Content-Encoding") ||
        (!reads && !request.has_header("Content-Length"))) {
      return refuse(411, "A request needs its length, and no encoding.\n");
    }
    return true;
  }

  void get(const Request& request, Response& response) const {
    const std::string name =
        request.matches[1].length() > 0 ? request.matches.str(1) : "index.html";
    const std::span<const PageFile> files = page_files();
    const auto file = std::ranges::find(files, name, &PageFile::name);
    if (file == files.end()) {
      response.status = 404;
      return;
    }
    // The editor adds its own style sheet, and signs it with the token from the page's address.
    response.set_header("Content-Security-Policy",
                        fmt::format("default-src 'none'; script-src 'self'; connect-src 'self'; "
                                    "style-src 'self' 'nonce-{}'; img-src 'self' data:; "
                                    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
                                    token_));
    // Given whole, it would be compressed, which takes far longer than sending it.
    response.set_content_provider(
        file->bytes.size(), std::string(file->type),
        [bytes = file->bytes](std::size_t offset, std::size_t length, httplib::DataSink& sink) {
          if (offset >= bytes.size()) return false;
          const std::string_view part = bytes.substr(offset, length);
          return sink.write(part.data(), part.size());
        });
  }

  void post(const Request& request, Response& response) {
    const std::string call = request.matches[1];
    const std::string id = request.get_param_value("id");
    if (call == "cancel") {
      const std::scoped_lock lock(mutex_);
      if (const auto worker = workers_[id].lock()) worker->interrupt();
      response.set_content(R"({"status":0,"diagnostics":[]})", "application/x-ndjson");
      return;
    }
    const auto worker = std::make_shared<Worker>(
        std::vector<std::string>{arguments_[kSamc], kWorkerOption, call, arguments_[kModel],
                                 arguments_[kMaxMemory]},
        request.body);
    {
      const std::scoped_lock lock(mutex_);
      std::erase_if(workers_, [](const auto& entry) { return entry.second.expired(); });
      workers_[id] = worker;
    }
    response.set_chunked_content_provider(
        "application/x-ndjson", [worker](std::size_t /*offset*/, httplib::DataSink& sink) {
          const std::optional<std::string> lines = worker->read_lines(kPatience);
          if (!lines) sink.done();
          return !lines ||
                 (lines->empty() ? sink.is_writable() : sink.write(lines->data(), lines->size()));
        });
  }

  std::vector<std::string> arguments_;
  std::string token_ = random_token();
  std::string root_ = '/' + token_ + '/';
  // Other users can see the browser's command line, so that has an address which works only once.
  std::string invitation_ = '/' + random_token();
  std::atomic<bool> invited_ = false;
  httplib::Server http_;
  int socket_ = -1;
  int port_ = 0;
  std::mutex mutex_;
  std::map<std::string, std::weak_ptr<Worker>> workers_;
};

}  // namespace
}  // namespace sam::workbench

int main(int argc, char** argv) {
  if (argc != sam::workbench::kServerArguments) {
    std::fputs("This program is started by 'samc serve'.\n", stderr);
    return 2;
  }
  try {
    sam::workbench::Server({argv, argv + argc}).run();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "samc: error: %s\n", error.what());
  }
  return 3;
}
