add_executable(keys_in_c keys_in_c.c)
linebloom_configure(keys_in_c)
target_link_libraries(keys_in_c PRIVATE linebloom::text)

# Python_EXECUTABLE needs the packages in requirements.txt: tools/venv.sh makes one that has them.
set(environment PYTHONPATH=${PROJECT_BINARY_DIR}/integrations/python
    LINEBLOOM_COMMAND=$<TARGET_FILE:linebloom_cli> LINEBLOOM_KEYS_IN_C=$<TARGET_FILE:keys_in_c>)
add_test(NAME python COMMAND Python::Interpreter -m pytest -q -p no:cacheprovider
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
set_tests_properties(python PROPERTIES ENVIRONMENT "${environment}" LABELS native)
