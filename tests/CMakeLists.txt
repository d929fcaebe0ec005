find_package(doctest REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(sam_test_support STATIC ${support_sources})
target_include_directories(sam_test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(sam_test_support PUBLIC doctest::doctest fmt::fmt)
target_compile_definitions(sam_test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS
  $<$<CONFIG:Sanitizers>:SAMC_SANITIZED>)

add_custom_target(thread_tests)

# Makes the current folder's sources one doctest program, run from the project's root.
function(sam_tests name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE sam_test_support ${ARGN})
  # Tests spend their time in the libraries, so optimising them would only slow the build.
  target_compile_options(${name} PRIVATE -O0)
  # Sanitizers would stretch the suite "long" to minutes, and other cases take the same paths.
  add_test(NAME ${name} COMMAND ${name} $<$<CONFIG:Sanitizers>:--test-suite-exclude=long>
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} COMMAND_EXPAND_LISTS)
  set_tests_properties(${name} PROPERTIES LABELS unit)
  # The cases that speak of threads or jobs are those for ThreadSanitizer.
  set(threaded)
  foreach(source ${sources})
    file(STRINGS ${source} cases REGEX "^TEST_CASE.*(thread|job)")
    list(APPEND threaded ${cases})
  endforeach()
  if(threaded AND CMAKE_BUILD_TYPE STREQUAL "ThreadSanitizer")
    add_test(NAME ${name}_threads COMMAND ${name} --test-case=*thread*,*job*
      WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(${name}_threads PROPERTIES LABELS threads)
    add_dependencies(thread_tests ${name})
  endif()
endfunction()

# Several Pythons may be installed, and the system's packages serve only one of them.
function(sam_has_scipy result python)
  execute_process(COMMAND ${python} -c "import scipy" RESULT_VARIABLE status ERROR_QUIET)
  if(NOT status EQUAL 0)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()
find_program(SAMC_PYTHON python3 VALIDATOR sam_has_scipy REQUIRED DOC "Python 3 with SciPy")

# Runs a Python script from the project's root, with the path of samc in SAMC.
function(sam_script_test name script)
  add_test(NAME ${name} COMMAND ${SAMC_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${ARGN}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "SAMC=$<TARGET_FILE:samc>;PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/support")
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite ${suites})
  get_filename_component(folder ${suite} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
