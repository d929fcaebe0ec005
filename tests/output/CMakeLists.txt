sam_tests(output_tests sam_output)
sam_script_test(pictures_tests pictures_test.py)
