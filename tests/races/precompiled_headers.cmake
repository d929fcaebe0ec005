# A build of each file by itself would spend most of its time on the same few headers.
set(common_headers algorithm array atomic charconv chrono cmath filesystem fstream functional map
  memory mutex numeric optional random ranges set span sstream string unordered_map variant vector
  fmt/format.h nlohmann/json.hpp)
list(TRANSFORM common_headers REPLACE ".+" "<\\0>")

# Only targets with equal flags can share them, so there is a plain set and an optimised one.
function(sam_precompile_headers folder)
  get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
  list(FILTER targets INCLUDE REGEX "^sam_|_tests$")
  list(REMOVE_ITEM targets sam_ctmc)
  foreach(target ${targets})
    get_target_property(options ${target} COMPILE_OPTIONS)
    get_target_property(type ${target} TYPE)
    if(NOT type MATCHES "STATIC_LIBRARY|EXECUTABLE")
      continue()
    endif()
    target_compile_options(${target} PRIVATE -pthread)
    if(target MATCHES "^sam_(grammar|evaluate)$")
      target_precompile_headers(${target} PRIVATE ${common_headers})
    elseif(options MATCHES "-O1")
      target_precompile_headers(${target} REUSE_FROM sam_evaluate)
    else()
      target_precompile_headers(${target} REUSE_FROM sam_grammar)
    endif()
  endforeach()
  get_directory_property(folders DIRECTORY ${folder} SUBDIRECTORIES)
  foreach(inner ${folders})
    sam_precompile_headers(${inner})
  endforeach()
endfunction()

sam_precompile_headers(${PROJECT_SOURCE_DIR})
