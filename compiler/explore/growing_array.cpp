// Small blocks come from malloc. Large ones are mappings of whole huge pages, which the kernel
// aligns and can move as they are. That saves most page faults and address translations.
#include "compiler/explore/growing_array.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <new>

namespace sam {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20U;

bool is_mapped(std::size_t bytes) { return bytes >= kHugePage; }

void* checked(void* start) {
  if (start == nullptr || start == MAP_FAILED) throw std::bad_alloc();
  return start;
}

void* allocate(std::size_t bytes) {
  if (!is_mapped(bytes)) return checked(std::malloc(bytes));
  void* start =
      checked(mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  madvise(start, bytes, MADV_HUGEPAGE);
  return start;
}

}  // namespace

void MemoryBlock::resize(std::size_t wanted) {
  if (wanted > bytes && is_mapped(wanted)) wanted += -wanted % kHugePage;
  if (is_mapped(bytes) != is_mapped(wanted)) {
    void* other = allocate(wanted);
    if (start != nullptr) std::memcpy(other, start, std::min(bytes, wanted));
    release();
    start = other;
  } else if (is_mapped(bytes)) {
    start = checked(mremap(start, bytes, wanted, MREMAP_MAYMOVE));
  } else {
    start = checked(std::realloc(start, wanted));
  }
  bytes = wanted;
}

void MemoryBlock::release() {
  if (is_mapped(bytes)) {
    munmap(start, bytes);
  } else {
    std::free(start);
  }
  *this = {};
}

}  // namespace sam
