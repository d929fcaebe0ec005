sam_tests(process_tests sam_measures)
