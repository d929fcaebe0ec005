sam_library(sam_clocks sam_explore sam_ctmc)
