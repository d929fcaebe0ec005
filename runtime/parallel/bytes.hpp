// Plain values packed into a job's bytes. All ranks are taken to have the same byte order.
#pragma once

#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace sam::parallel {

template <class T>
  requires std::is_trivially_copyable_v<T>
void pack(std::string& bytes, const T& value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

inline void pack(std::string& bytes, const std::string& text) {
  pack<std::uint64_t>(bytes, text.size());
  bytes += text;
}

template <class T>
void pack(std::string& bytes, const std::vector<T>& values) {
  pack<std::uint64_t>(bytes, values.size());
  for (const T& value : values) pack(bytes, value);
}

template <class... Values>
  requires(sizeof...(Values) > 1)
void pack(std::string& bytes, const Values&... values) {
  (pack(bytes, values), ...);
}

// Takes values out in the order in which they were packed.
class Unpacker {
 public:
  explicit Unpacker(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }

  template <class T>
  T take() {
    T value{};
    read(value);
    return value;
  }

  template <class T>
    requires std::is_trivially_copyable_v<T>
  void read(T& value) {
    const std::string_view bytes = next(sizeof value);
    std::memcpy(&value, bytes.data(), bytes.size());
  }
  void read(std::string& text) { text = next(take<std::uint64_t>()); }
  template <class T>
  void read(std::vector<T>& values) {
    values.resize(take<std::uint64_t>());
    for (T& value : values) read(value);
  }
  template <class... Values>
    requires(sizeof...(Values) > 1)
  void read(Values&... values) {
    (read(values), ...);
  }

 private:
  std::string_view next(std::size_t size) {
    if (size > rest_.size()) throw std::logic_error("a job's bytes end too soon");
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }

  std::string_view rest_;
};

}  // namespace sam::parallel
