# Puts plain_threads.hpp in the place of oneTBB's headers, for every target defined after this.
set(stand_ins ${PROJECT_BINARY_DIR}/plain_threads)
foreach(header
    enumerable_thread_specific global_control parallel_for parallel_pipeline task_arena task_group)
  foreach(folder tbb oneapi/tbb)
    file(CONFIGURE OUTPUT ${stand_ins}/${folder}/${header}.h
      CONTENT "#include \"${CMAKE_CURRENT_LIST_DIR}/plain_threads.hpp\"\n")
  endforeach()
endforeach()
include_directories(BEFORE ${stand_ins})
