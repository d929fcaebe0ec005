#include "grammar/shared_library.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <utility>

#include "grammar/diagnostic.hpp"

namespace sam {

SharedLibrary::SharedLibrary(std::string file, std::string_view purpose)
    : file_(std::move(file)), handle_(dlopen(file_.c_str(), RTLD_LAZY)) {
  if (handle_ != nullptr) return;
  throw LimitError(fmt::format("{} needs the library {}, which cannot be loaded", purpose, file_),
                   "install the package that holds it");
}

void* SharedLibrary::symbol(const char* name) const {
  void* const found = dlsym(handle_, name);
  if (found == nullptr) throw LimitError(fmt::format("the library {} lacks '{}'", file_, name));
  return found;
}

}  // namespace sam
