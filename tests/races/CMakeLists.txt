if(NOT CMAKE_BUILD_TYPE STREQUAL "ThreadSanitizer")
  return()
endif()

add_executable(planted_race planted_race.cpp)
target_link_libraries(planted_race PRIVATE sam_explore sam_ctmc)
add_dependencies(thread_tests planted_race)
foreach(way blocks stages jobs)
  add_test(NAME planted_race_in_${way} COMMAND planted_race ${way})
  set_tests_properties(planted_race_in_${way} PROPERTIES
    LABELS threads PASS_REGULAR_EXPRESSION "ThreadSanitizer: data race")
endforeach()
