sam_tests(emit_tests sam_api)
sam_script_test(program_tests program_test.py)
