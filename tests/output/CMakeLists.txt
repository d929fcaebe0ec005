sam_tests(output_tests sam_output)
sam_script_test(pictures_tests pictures_test.py)
sam_script_test(figures_tests figures_test.py)
sam_script_test(paper_tests paper_test.py)
