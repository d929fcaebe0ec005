#include "compiler/exchange/galileo/read.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace sam;
  fuzz::read_and_check(
      [&] { return read_galileo(make_source("model.dft", fuzz::text_of(data, size)), ""); });
  return 0;
}
