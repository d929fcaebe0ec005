sam_library(sam_split sam_explore)
