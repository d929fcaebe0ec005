#include "runtime/workbench/worker/folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <algorithm>
#include <deque>
#include <functional>
#include <set>
#include <system_error>

#include "compiler/exchange/read_model.hpp"
#include "grammar/diagnostic.hpp"
#include "grammar/sheet_path.hpp"
#include "runtime/output/descriptor.hpp"
#include "runtime/output/file.hpp"

namespace sam::workbench {
namespace {

namespace fs = std::filesystem;

// A home folder must not take long to list.
constexpr std::size_t kMostListed = 500;
constexpr std::size_t kMostVisited = 20'000;

bool leads_out(const fs::path& real) {
  const fs::path relative = real.lexically_relative(fs::current_path());
  return relative.empty() || *relative.begin() == "..";
}

std::string with_windows_line_ends(const std::string& text) {
  std::string result;
  for (const char byte : text) result += byte == '\n' ? "\r\n" : std::string(1, byte);
  return result;
}

}  // namespace

fs::path inside_folder(const std::string& path) {
  const fs::path whole = fs::current_path() / path;
  std::error_code fault;
  fs::path real = fs::canonical(whole, fault);
  // A link to nothing could be written through, so it counts as leading out.
  const bool dangling = fault && fs::is_symlink(whole, fault);
  if (real.empty()) real = fs::weakly_canonical(whole, fault);
  if (dangling || path.find('\0') != std::string::npos || leads_out(real)) {
    throw InputError(fmt::format("'{}' is outside the folder that the workbench serves", path),
                     "copy it into the folder, or start 'samc serve' in one that holds both");
  }
  // Past a folder that is missing, no link has been followed.
  if (!fs::is_directory(whole.parent_path(), fault)) {
    throw InputError(fmt::format("there is no folder for '{}'", path));
  }
  // Reading it would open the workbook before the '#', which has not been checked.
  if (split_sheet_path(real).sheet) {
    throw InputError(fmt::format("'{}' is named as a sheet of a workbook is", path));
  }
  return real.lexically_relative(fs::current_path());
}

IncludedFile read_in_folder(const std::string& path) {
  const fs::path real = inside_folder(split_sheet_path(path).file);
  if (std::error_code fault; !fs::exists(real, fault)) {
    throw InputError(fmt::format("cannot read '{}': there is no such file", path),
                     "a path starts at the folder of the file that names it");
  }
  IncludedFile found = read_from_disk(real);
  found.file.name = path;
  return found;
}

std::vector<std::string> list_models() {
  std::vector<std::string> files;
  static const std::set<std::string> kOtherEndings = {"xlsx", "xlsm", "ods", "props", "csl"};
  std::size_t visited = 0;
  for (std::deque<fs::path> folders = {"."}; !folders.empty(); folders.pop_front()) {
    const std::ptrdiff_t first = std::ssize(files);
    std::error_code fault;
    for (fs::directory_iterator entry(folders.front(), fault);
         entry != fs::directory_iterator() && ++visited <= kMostVisited; entry.increment(fault)) {
      const fs::path path = entry->path().lexically_normal();
      if (path.filename().string().starts_with('.')) continue;
      if (entry->is_symlink(fault) && leads_out(fs::canonical(path, fault))) continue;
      if (entry->is_directory(fault) && !entry->is_symlink(fault)) folders.push_back(path);
      const std::string ending = output::extension(path);
      const bool known = model_format_of(path) || kOtherEndings.contains(ending);
      if (known && entry->is_regular_file(fault)) files.push_back(path);
    }
    std::sort(files.begin() + first, files.end());
  }
  files.resize(std::min(files.size(), kMostListed));
  return files;
}

std::string version_of(const std::string& bytes) {
  return fmt::format("{}-{:x}", bytes.size(), std::hash<std::string>{}(bytes));
}

Saved save_in_folder(const File& file, bool is_text, const std::optional<std::string>& expected) {
  const fs::path real = inside_folder(file.name);
  // Two pages that save at once take turns.
  const output::Descriptor folder(::open(".", O_RDONLY | O_CLOEXEC));
  ::flock(folder.number(), LOCK_EX);
  std::string bytes = file.bytes;
  if (std::error_code fault; fs::exists(real, fault)) {
    const std::string old = read_from_disk(real).file.bytes;
    if (version_of(old) != expected) return {true, version_of(old)};
    if (is_text && old.find("\r\n") != std::string::npos) bytes = with_windows_line_ends(bytes);
  }
  output::write_file(real, bytes);
  return {false, version_of(bytes)};
}

}  // namespace sam::workbench
