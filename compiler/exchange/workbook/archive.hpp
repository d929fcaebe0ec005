// The XML files in a ZIP archive.
#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "grammar/xml.hpp"

struct zip;

namespace sam::workbook {

class Archive {
 public:
  // The bytes must outlive it. Throws InputError if they are damaged.
  Archive(std::string name, const std::string& bytes);

  [[nodiscard]] bool has(const std::string& path) const;
  // Throws LimitError once all that was read unpacks to more than limits::file_bytes.
  XmlDocument read(const std::string& path);

 private:
  [[noreturn]] void refuse(const std::string& fault) const;

  std::string name_;
  std::shared_ptr<zip> zip_;
  std::size_t unpacked_ = 0;
};

}  // namespace sam::workbook
