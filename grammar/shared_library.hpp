// A C library that is loaded when it is first needed, as linking it would slow every start.
#pragma once

#include <string>
#include <string_view>

namespace sam {

class SharedLibrary {
 public:
  // It stays loaded. Throws LimitError if it is missing; `purpose` is like "reading a workbook".
  SharedLibrary(std::string file, std::string_view purpose);

  // Throws LimitError if there is none.
  [[nodiscard]] void* symbol(const char* name) const;

 private:
  std::string file_;
  void* handle_;
};

}  // namespace sam

// A function of the library, with the type that its header declares.
#define SAM_FUNCTION(library, name) reinterpret_cast<decltype(&(name))>((library).symbol(#name))
