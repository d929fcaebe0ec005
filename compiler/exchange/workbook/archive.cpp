#include "compiler/exchange/workbook/archive.hpp"

#include <fmt/core.h>
#include <zip.h>

#include <array>
#include <new>
#include <utility>

#include "grammar/diagnostic.hpp"
#include "grammar/limits.hpp"
#include "grammar/shared_library.hpp"

namespace sam::workbook {
namespace {

const SharedLibrary& libzip() {
  static const SharedLibrary library(SAMC_LIBZIP, "reading a workbook");
  return library;
}

}  // namespace

#define LIBZIP(name) SAM_FUNCTION(libzip(), name)

Archive::Archive(std::string name, const std::string& bytes) : name_(std::move(name)) {
  zip_source_t* const source =
      LIBZIP(zip_source_buffer_create)(bytes.data(), bytes.size(), 0, nullptr);
  if (source == nullptr) throw std::bad_alloc();
  zip_t* const opened = LIBZIP(zip_open_from_source)(source, ZIP_RDONLY, nullptr);
  if (opened == nullptr) {
    LIBZIP(zip_source_free)(source);
    refuse("it is damaged or cut short");
  }
  zip_.reset(opened, LIBZIP(zip_discard));
}

bool Archive::has(const std::string& path) const {
  return LIBZIP(zip_name_locate)(zip_.get(), path.c_str(), 0) >= 0;
}

XmlDocument Archive::read(const std::string& path) {
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      LIBZIP(zip_fopen)(zip_.get(), path.c_str(), 0), LIBZIP(zip_fclose));
  if (!file) refuse(fmt::format("{}: {}", path, LIBZIP(zip_strerror)(zip_.get())));
  // The size that an archive declares may be false, so the bytes are counted as they come.
  std::string bytes;
  std::array<char, 16384> buffer{};
  while (const zip_int64_t count = LIBZIP(zip_fread)(file.get(), buffer.data(), buffer.size())) {
    if (count < 0) refuse(fmt::format("{}: {}", path, LIBZIP(zip_file_strerror)(file.get())));
    unpacked_ += count;
    if (unpacked_ > limits::file_bytes) {
      throw LimitError(fmt::format("'{}' unpacks to more than the limit of {} MiB", name_,
                                   limits::file_bytes >> 20),
                       "copy the sheets that are needed into a workbook of their own");
    }
    bytes.append(buffer.data(), count);
  }
  return XmlDocument(make_source(name_ + '/' + path, std::move(bytes)), true);
}

#undef LIBZIP

void Archive::refuse(const std::string& fault) const {
  throw InputError(fmt::format("cannot unpack '{}': {}", name_, fault),
                   "open it in a spreadsheet, and save it again without a password");
}

}  // namespace sam::workbook
