# The stand-ins for oneTBB lack what a timing needs.
if(CMAKE_BUILD_TYPE STREQUAL "ThreadSanitizer")
  return()
endif()

# The parts of the benchmark that time one stage rather than a whole process.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(samc_stages ${sources})
target_link_libraries(samc_stages PRIVATE sam_explore sam_ctmc TBB::tbb fmt::fmt)
set_target_properties(samc_stages PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
