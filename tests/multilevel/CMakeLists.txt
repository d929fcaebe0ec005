sam_tests(multilevel_tests sam_ctmc)
