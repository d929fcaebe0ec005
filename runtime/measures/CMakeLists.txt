sam_library(sam_measures sam_split sam_ctmc sam_clocks fmt::fmt)
