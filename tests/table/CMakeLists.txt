sam_tests(table_tests sam_exchange)
foreach(topic journal workbook state_tables)
  sam_script_test(${topic}_tests ${topic}_test.py)
endforeach()
