sam_library(sam_process sam_split sam_ctmc)
