// An array of plain values that grows by moving its pages rather than copying them.
// A std::vector would need up to three times the memory of its contents while it grows.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <type_traits>
#include <utility>

namespace sam {

// Memory that keeps its contents when its size changes.
struct MemoryBlock {
  void* start = nullptr;
  std::size_t bytes = 0;

  // To at least that size. Throws std::bad_alloc, and is then unchanged.
  void resize(std::size_t wanted);
  void release();
};

template <class T>
class GrowingArray {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  GrowingArray() = default;
  GrowingArray(const GrowingArray& other) { append(other); }
  GrowingArray(GrowingArray&& other) noexcept { swap(other); }
  GrowingArray& operator=(GrowingArray other) noexcept {
    swap(other);
    return *this;
  }
  ~GrowingArray() { block_.release(); }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  T* data() { return static_cast<T*>(block_.start); }
  [[nodiscard]] const T* data() const { return static_cast<const T*>(block_.start); }
  T* begin() { return data(); }
  T* end() { return data() + size_; }
  [[nodiscard]] const T* begin() const { return data(); }
  [[nodiscard]] const T* end() const { return data() + size_; }
  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }

  // New elements are left unset.
  void resize(std::size_t size) {
    if (size * sizeof(T) > block_.bytes)
      reallocate(size + (size < (1U << 20U) ? size + 16 : size / 8));
    size_ = size;
  }
  void push_back(T value) {
    resize(size_ + 1);
    data()[size_ - 1] = value;
  }
  void append(std::span<const T> values) {
    resize(size_ + values.size());
    std::copy(values.begin(), values.end(), end() - values.size());
  }
  void shrink_to_fit() { reallocate(size_ + 1); }

 private:
  void reallocate(std::size_t capacity) { block_.resize(capacity * sizeof(T)); }
  void swap(GrowingArray& other) noexcept {
    std::swap(block_, other.block_);
    std::swap(size_, other.size_);
  }

  MemoryBlock block_;
  std::size_t size_ = 0;
};

}  // namespace sam
