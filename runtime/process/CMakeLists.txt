sam_library(sam_process sam_explore sam_ctmc)
