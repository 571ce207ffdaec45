foreach(unit expiring growing)
  linebloom_test(test_${unit} test_${unit}.c streams.c)
endforeach()
