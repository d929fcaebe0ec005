sam_library(sam_measures sam_explore sam_ctmc sam_clocks fmt::fmt)
