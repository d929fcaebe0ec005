// One run of a command: its arguments, and where its results and messages go.
#pragma once

#include <cstdint>
#include <functional>
#include <iosfwd>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/diagnostic.hpp"
#include "grammar/progress.hpp"

namespace sam::cli {

struct Arguments {
  std::string model;
  std::string format;  // one of the command's, from --format, the extension of -o, or the default
  std::map<std::string, std::vector<std::string>, std::less<>> options;  // those given
  std::vector<std::string> words;  // the command line as typed, without the program
};

struct Console {
  std::ostream& out;
  std::ostream& err;
  bool terminal = false;  // whether `err` is one
};

class Invocation {
 public:
  Invocation(Arguments arguments, const Console& console);
  Invocation(const Invocation&) = delete;
  Invocation& operator=(const Invocation&) = delete;
  ~Invocation();

  [[nodiscard]] const std::string& model_path() const { return arguments_.model; }
  [[nodiscard]] const std::string& format() const { return arguments_.format; }
  // "samc solve …", quoted for a shell.
  [[nodiscard]] std::string command_line() const;

  // Options go by their long names, as in "--time". A malformed value throws UsageError.
  [[nodiscard]] bool has(std::string_view option) const;
  [[nodiscard]] std::optional<std::string> text(std::string_view option) const;
  [[nodiscard]] std::vector<std::string> all(std::string_view option) const;
  [[nodiscard]] std::optional<double> number(std::string_view option) const;
  // A whole number, at least `least`; 1e6 is one too.
  [[nodiscard]] std::optional<std::uint64_t> count(std::string_view option,
                                                   std::uint64_t least = 1) const;

  // Writes the results, once: to the file of -o, whole or not at all, or to standard output.
  void write(std::string_view results);
  void write(const std::function<void(std::ostream&)>& writer);

  // Writes to standard error, leaving out what has been reported already.
  void report(const Diagnostics& diagnostics);
  // Reports warnings about the command line or a file that it names, and keeps them.
  void warn(const Diagnostics& warnings);
  // Puts those before the results' own, so that JSON lists them too.
  void add_warnings_to(Diagnostics& warnings) const;

  // Shows a status line on a terminal, a few times a second at most. Empty in a pipe.
  [[nodiscard]] Progress progress();

 private:
  void show_status(std::string_view status);
  void clear_status();

  Arguments arguments_;
  Console console_;
  std::set<std::string> reported_;
  Diagnostics warnings_;
  std::int64_t next_status_ms_ = 0;
  bool status_shown_ = false;
};

}  // namespace sam::cli
