option(SAMC_FUZZ "Build the fuzzers; needs clang and the build type Sanitizers" OFF)
if(NOT SAMC_FUZZ)
  return()
endif()

# Optimising takes a few minutes once, and gives several times as many runs.
foreach(library sam_grammar sam_check sam_exchange)
  target_compile_options(${library} PRIVATE -O1 -fsanitize=fuzzer-no-link)
endforeach()

add_custom_target(fuzzers)
foreach(format sam table prism jani)
  add_executable(fuzz_${format} ${format}.cpp)
  target_link_libraries(fuzz_${format} PRIVATE sam_exchange)
  target_compile_options(fuzz_${format} PRIVATE -O1)
  target_link_options(fuzz_${format} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzzers fuzz_${format})
endforeach()
