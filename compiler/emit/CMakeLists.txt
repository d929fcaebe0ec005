sam_library(sam_emit sam_explore)
