sam_library(sam_measures sam_split sam_ctmc sam_process fmt::fmt)
