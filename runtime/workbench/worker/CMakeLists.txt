sam_library(sam_worker sam_cli sam_editor)
target_link_libraries(samc PRIVATE sam_worker)
