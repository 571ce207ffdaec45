# Installs the libraries with what finds them. Every path is relative, so an install can be moved.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/linebloom)
set(pkgconfig_dir ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# `needs` is a pkg-config package, and `links` are linker flags that only its own code needs.
function(linebloom_install_library target name description needs links)
  install(TARGETS ${target} EXPORT ${name}-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT ${name}-targets NAMESPACE linebloom:: DESTINATION ${package_dir})
  linebloom_public_headers(headers ${target})
  list(TRANSFORM headers PREPEND include/linebloom/)
  install(FILES ${headers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/linebloom)

  set(here ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
  file(RELATIVE_PATH to_headers ${here} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  # With only a static library, `pkg-config --libs` has to work without --static.
  set(public_links "")
  if(NOT BUILD_SHARED_LIBS)
    set(public_links " ${links}")
  endif()
  configure_file(cmake/library.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${pkgconfig_dir})
endfunction()

list(TRANSFORM LINEBLOOM_LIBM PREPEND -l OUTPUT_VARIABLE libm)
linebloom_install_library(linebloom linebloom "${PROJECT_DESCRIPTION}" "" "${libm}")
if(TARGET linebloom_text)
  linebloom_install_library(linebloom_text linebloom-text "Keys from text, under a form" linebloom
    -lutf8proc)
  linebloom_find_libraries_from(linebloom_text ${CMAKE_INSTALL_FULL_LIBDIR})
endif()
if(LINEBLOOM_WITH_REDIS)
  linebloom_install_library(linebloom_redis linebloom-redis
    "Bloom filters shared through Redis" linebloom "-lhiredis -lssl -lcrypto -lpthread -lm")
  linebloom_find_libraries_from(linebloom_redis ${CMAKE_INSTALL_FULL_LIBDIR})
endif()

configure_file(cmake/config.cmake.in linebloom-config.cmake @ONLY)
# A program written against one release works with every later one.
write_basic_package_version_file(linebloom-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/linebloom-config.cmake
              ${PROJECT_BINARY_DIR}/linebloom-config-version.cmake DESTINATION ${package_dir})

install(FILES LICENSE NOTICE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/linebloom)
