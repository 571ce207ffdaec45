# utf8proc, for whatever links it here.
linebloom_find_header(LINEBLOOM_UTF8PROC_DIR utf8proc.h libutf8proc-dev)
linebloom_find_library(LINEBLOOM_UTF8PROC_LIBRARY utf8proc libutf8proc-dev)
add_library(linebloom_utf8proc INTERFACE IMPORTED GLOBAL)
target_include_directories(linebloom_utf8proc INTERFACE ${LINEBLOOM_UTF8PROC_DIR})
target_link_libraries(linebloom_utf8proc INTERFACE ${LINEBLOOM_UTF8PROC_LIBRARY})

add_library(linebloom_text fold.c numbers.c text.c)
add_library(linebloom::text ALIAS linebloom_text)
linebloom_configure_library(linebloom_text)
set_target_properties(linebloom_text PROPERTIES EXPORT_NAME text OUTPUT_NAME linebloom-text)
# An installed copy looks for utf8proc again, on the machine where it is used.
target_link_libraries(linebloom_text PUBLIC linebloom
  PRIVATE $<BUILD_INTERFACE:linebloom_utf8proc> $<INSTALL_INTERFACE:linebloom::utf8proc>)
