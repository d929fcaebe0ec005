option(SAMC_FUZZ "Guide the fuzzers by coverage; needs clang and the build type Sanitizers" OFF)
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang" OR NOT CMAKE_BUILD_TYPE STREQUAL "Sanitizers")
  return()
endif()

if(SAMC_FUZZ)
  # Optimising takes a few minutes once, and gives several times as many runs.
  foreach(library sam_grammar sam_check sam_exchange)
    target_compile_options(${library} PRIVATE -O1 -fsanitize=fuzzer-no-link)
  endforeach()
endif()

# Given files, a fuzzer runs once on each. Those in another format take it through its refusals.
file(GLOB examples ${PROJECT_SOURCE_DIR}/examples/switch*.sam ${PROJECT_SOURCE_DIR}/examples/*.csv
  ${PROJECT_SOURCE_DIR}/examples/*.dft seeds/*)
file(GLOB harnesses CONFIGURE_DEPENDS *.cpp)
foreach(harness ${harnesses})
  get_filename_component(format ${harness} NAME_WE)
  add_executable(fuzz_${format} ${harness})
  target_link_libraries(fuzz_${format} PRIVATE sam_exchange)
  target_link_options(fuzz_${format} PRIVATE -fsanitize=fuzzer)
  add_test(NAME fuzz_${format} COMMAND fuzz_${format} ${examples})
  set_tests_properties(fuzz_${format} PROPERTIES LABELS unit)
endforeach()
