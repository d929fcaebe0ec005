sam_library(sam_editor sam_exchange)
