# Short whole programs, which the tests run.

# Larger examples, a folder each.
add_subdirectory(joins)
