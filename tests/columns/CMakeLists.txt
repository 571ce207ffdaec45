add_library(column_samples STATIC arrays.c sample.c)
linebloom_configure(column_samples)
target_link_libraries(column_samples PUBLIC test_support)

foreach(unit arrow check combine decimals dictionaries numbers parallel select views)
  linebloom_test(test_columns_${unit} test_${unit}.c)
  target_link_libraries(test_columns_${unit} PRIVATE column_samples)
endforeach()
set_tests_properties(test_columns_parallel PROPERTIES LABELS threads)
