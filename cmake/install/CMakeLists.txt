# Installs the libraries with what finds them. Every path is relative, so an install can be moved.
include(CMakePackageConfigHelpers)

if(NOT LINEBLOOM_INSTALL)
  # A parent's install(EXPORT) may name our targets only if they are exported too. These rules then
  # run after the parent's, if it has installed a CMake file that does name one.
  file(CONFIGURE OUTPUT if_needed.cmake @ONLY CONTENT [[
    function(linebloom_install_if_needed)
      foreach(file IN LISTS CMAKE_INSTALL_MANIFEST_FILES)
        if(file MATCHES "[.]cmake$")
          file(STRINGS "$ENV{DESTDIR}${file}" uses REGEX "linebloom::")
          if(uses)
            set(CMAKE_INSTALL_COMPONENT "")
            include("@CMAKE_CURRENT_BINARY_DIR@/cmake_install.cmake")
            set(CMAKE_INSTALL_MANIFEST_FILES "${CMAKE_INSTALL_MANIFEST_FILES}" PARENT_SCOPE)
            return()
          endif()
        endif()
      endforeach()
    endfunction()
    linebloom_install_if_needed()
  ]])
  cmake_language(EVAL CODE "cmake_language(DEFER DIRECTORY [[${CMAKE_SOURCE_DIR}]]
    CALL install SCRIPT [[${CMAKE_CURRENT_BINARY_DIR}/if_needed.cmake]] ALL_COMPONENTS)")

  # GNUInstallDirs would add to the parent's settings.
  foreach(default LIBDIR=lib INCLUDEDIR=include DATADIR=share)
    string(REGEX MATCH "(.+)=(.+)" default ${default})
    set(kind ${CMAKE_MATCH_1})
    if(NOT CMAKE_INSTALL_${kind})
      set(CMAKE_INSTALL_${kind} ${CMAKE_MATCH_2})
    endif()
    cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_${kind} BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
               OUTPUT_VARIABLE CMAKE_INSTALL_FULL_${kind})
  endforeach()
endif()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/linebloom)
set(pkgconfig_dir ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# `needs` is a pkg-config package, and `links` are linker flags that only its own code needs.
function(linebloom_install_library target name description needs links)
  install(TARGETS ${target} EXPORT ${name}-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT ${name}-targets NAMESPACE linebloom:: DESTINATION ${package_dir})
  export(EXPORT ${name}-targets NAMESPACE linebloom::) # for a parent's export()
  linebloom_public_headers(headers ${target})
  list(TRANSFORM headers PREPEND ${PROJECT_SOURCE_DIR}/include/linebloom/)
  install(FILES ${headers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/linebloom)

  set(here ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
  file(RELATIVE_PATH to_headers ${here} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  # With only a static library, `pkg-config --libs` has to work without --static.
  set(public_links "")
  if(NOT BUILD_SHARED_LIBS)
    set(public_links " ${links}")
  endif()
  configure_file(library.pc.in ${name}.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name}.pc DESTINATION ${pkgconfig_dir})
endfunction()

list(TRANSFORM LINEBLOOM_LIBM PREPEND -l OUTPUT_VARIABLE libm)
linebloom_install_library(linebloom linebloom "${PROJECT_DESCRIPTION}" "" "${libm}")
if(TARGET linebloom_text)
  set(utf8proc "")
  if(LINEBLOOM_UTF8PROC_LINKED)
    set(utf8proc -lutf8proc)
  endif()
  linebloom_install_library(linebloom_text linebloom-text "Keys from text, under a form" linebloom
    "${utf8proc}")
  linebloom_find_libraries_from(linebloom_text ${CMAKE_INSTALL_FULL_LIBDIR})
endif()
if(LINEBLOOM_WITH_REDIS)
  linebloom_install_library(linebloom_redis linebloom-redis
    "Bloom filters shared through Redis" linebloom "-lhiredis -lssl -lcrypto -lpthread -lm")
  linebloom_find_libraries_from(linebloom_redis ${CMAKE_INSTALL_FULL_LIBDIR})
endif()

configure_file(config.cmake.in linebloom-config.cmake @ONLY)
# A program written against one release works with every later one.
write_basic_package_version_file(linebloom-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/linebloom-config.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/linebloom-config-version.cmake
        DESTINATION ${package_dir})

install(FILES ${PROJECT_SOURCE_DIR}/LICENSE ${PROJECT_SOURCE_DIR}/NOTICE
        DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/linebloom)
