add_library(linebloom_text fold.c numbers.c text.c)
add_library(linebloom::text ALIAS linebloom_text)
linebloom_configure_library(linebloom_text)
set_target_properties(linebloom_text PROPERTIES EXPORT_NAME text OUTPUT_NAME linebloom-text)
target_link_libraries(linebloom_text PUBLIC linebloom PRIVATE $<BUILD_INTERFACE:linebloom_utf8proc>)
# An installed copy looks for the system's utf8proc again, on the machine where it is used.
if(LINEBLOOM_UTF8PROC_LINKED)
  target_link_libraries(linebloom_text PRIVATE $<INSTALL_INTERFACE:linebloom::utf8proc>)
endif()
