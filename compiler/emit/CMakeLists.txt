sam_library(sam_emit sam_exchange sam_explore)
