sam_library(sam_exchange sam_explore nlohmann_json::nlohmann_json)
sam_load_on_demand(workbook/archive.cpp SAMC_LIBZIP zip)

# The built-in library becomes a list of paths and raw strings.
file(GLOB std_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} std/*.sam)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${std_files})
set(std_entries "")
foreach(path ${std_files})
  file(READ ${path} text)
  string(APPEND std_entries "{\"${path}\", R\"sam(${text})sam\"},\n")
endforeach()
file(CONFIGURE OUTPUT std_library.inc CONTENT "@std_entries@" @ONLY)
set_source_files_properties(std_library.cpp PROPERTIES
  INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR})
