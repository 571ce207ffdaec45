# SIMDe, xxHash and utf8proc. Each comes from the first of these that has it: the folder
# LINEBLOOM_<NAME>_DIR, the source package's third_party/, the system, or a pinned release.

set(LINEBLOOM_DOWNLOADS "$ENV{LINEBLOOM_DOWNLOADS}" CACHE PATH
    "Where the archives of pinned releases are looked for, and kept once they are downloaded")

# `files` are what we use of a release, the first being the one to look for. The Debian release named
# here has its source too.
set(simde_version 0.8.2)
set(simde_url https://github.com/simd-everywhere/simde/archive/refs/tags/v0.8.2.tar.gz)
set(simde_sha256 ed2a3268658f2f2a9b5367628a85ccd4cf9516460ed8604eed369653d49b25fb
                 f2bae058deef71f59420def3e754e09c0b2b73adede3f23908823fe98a7b2641) # Debian's .xz
set(simde_debian trixie)
set(simde_files simde/x86/avx2.h simde COPYING)

set(xxhash_version 0.8.3)
set(xxhash_url https://github.com/Cyan4973/xxHash/archive/v0.8.3.tar.gz)
set(xxhash_sha256 aae608dfe8213dfd05d909a57718ef82f30722c392344583d3f39050c7f29a80)
set(xxhash_debian trixie)
set(xxhash_files xxhash.h LICENSE)

# Its Unicode, 17, must be no older than that of the newest Python: tests/python/install.sh checks.
set(utf8proc_version 2.11.3)
set(utf8proc_url https://github.com/JuliaStrings/utf8proc/archive/v2.11.3.tar.gz)
set(utf8proc_sha256 abfed50b6d4da51345713661370290f4f4747263ee73dc90356299dfc7990c78)
set(utf8proc_debian forky)
set(utf8proc_files utf8proc.c utf8proc.h utf8proc_data.c LICENSE.md)

# ---- Pinned releases ----

# Gives the archive in `folder` that has a pinned checksum, or nothing.
function(linebloom_find_archive output name folder)
  set(${output} "" PARENT_SCOPE)
  file(GLOB archives "${folder}/*${${name}_version}*.tar.*")
  list(FILTER archives EXCLUDE REGEX "[.]debian[.]tar[.]")
  foreach(archive IN LISTS archives)
    file(SHA256 ${archive} sum)
    if(sum IN_LIST ${name}_sha256)
      set(${output} ${archive} PARENT_SCOPE)
      return()
    endif()
    message(STATUS "Ignoring ${archive}, whose SHA-256 is not that of the ${name} release")
  endforeach()
endfunction()

# Many build machines reach only a package mirror, so Debian's copy is the second choice.
function(linebloom_download_archive output name folder)
  message(STATUS "Downloading ${name} ${${name}_version}")
  set(archive ${folder}/${name}-${${name}_version}.tar.gz)
  file(DOWNLOAD ${${name}_url} ${archive} STATUS status INACTIVITY_TIMEOUT 30 TIMEOUT 120)
  if(NOT status MATCHES "^0;")
    list(GET status 1 reason)
    message(STATUS "${${name}_url}: ${reason}")
    file(REMOVE ${archive})
    if(EXISTS /etc/debian_version)
      message(STATUS "Asking apt for the source of ${name} in Debian ${${name}_debian}")
      execute_process(WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} TIMEOUT 300 COMMAND bash -c
        [[source tools/packages.sh && private_apt "$@"]] -
        ${folder} deb-src ${${name}_debian} amd64 source --download-only ${name})
    endif()
  endif()
  linebloom_find_archive(archive ${name} ${folder})
  set(${output} "${archive}" PARENT_SCOPE)
endfunction()

# Gives the folder of the unpacked release, or nothing if it cannot be had.
function(linebloom_pinned_release output name)
  set(release ${PROJECT_BINARY_DIR}/third_party/${name}-${${name}_version})
  set(scratch ${PROJECT_BINARY_DIR}/third_party/partial)
  if(NOT EXISTS ${release})
    file(REMOVE_RECURSE ${scratch})
    set(archive "")
    if(LINEBLOOM_DOWNLOADS)
      linebloom_find_archive(archive ${name} ${LINEBLOOM_DOWNLOADS})
    endif()
    if(NOT archive AND NOT FETCHCONTENT_FULLY_DISCONNECTED)
      linebloom_download_archive(archive ${name} ${scratch})
      if(archive AND LINEBLOOM_DOWNLOADS) # which may be read-only
        execute_process(COMMAND ${CMAKE_COMMAND} -E make_directory ${LINEBLOOM_DOWNLOADS})
        execute_process(COMMAND ${CMAKE_COMMAND} -E copy ${archive} ${LINEBLOOM_DOWNLOADS})
      endif()
    endif()
    if(NOT archive)
      set(${output} "" PARENT_SCOPE)
      return()
    endif()
    file(ARCHIVE_EXTRACT INPUT ${archive} DESTINATION ${scratch}/unpacked)
    file(GLOB top ${scratch}/unpacked/*)
    list(TRANSFORM ${name}_files PREPEND ${top}/ OUTPUT_VARIABLE files)
    list(FILTER files EXCLUDE REGEX "/simde/x86/avx2.h$")
    file(COPY ${files} DESTINATION ${scratch}/kept)
    file(RENAME ${scratch}/kept ${release})
    file(REMOVE_RECURSE ${scratch})
  endif()
  set(${output} ${release} PARENT_SCOPE)
endfunction()

function(linebloom_stop_for_want_of name)
  string(TOUPPER ${name} upper)
  message(FATAL_ERROR "linebloom needs ${name}, and could not download it. Do one of these:\n"
    "  Install it. On Debian or Ubuntu, the package is lib${name}-dev.\n"
    "  Put ${${name}_url} in a folder, and name that in LINEBLOOM_DOWNLOADS.\n"
    "  Name the folder of its source in LINEBLOOM_${upper}_DIR.")
endfunction()

# ---- Choosing ----

# Gives the folder with the release's first file that the user names, or that came with the source.
function(linebloom_given_folder output name)
  string(TOUPPER ${name} upper)
  list(GET ${name}_files 0 file)
  set(folders ${LINEBLOOM_${upper}_DIR} ${FETCHCONTENT_SOURCE_DIR_${upper}})
  if(EXISTS ${PROJECT_SOURCE_DIR}/PKG-INFO)
    list(APPEND folders ${PROJECT_SOURCE_DIR}/third_party/${name})
  endif()
  set(${output} "" PARENT_SCOPE)
  foreach(folder IN LISTS folders)
    if(EXISTS ${folder}/${file})
      set(${output} ${folder} PARENT_SCOPE)
      return()
    endif()
  endforeach()
endfunction()

# Reads the macros PREFIX_MAJOR, PREFIX_MINOR and the one after them.
function(linebloom_header_version output header prefix)
  file(STRINGS ${header} lines REGEX "^#define ${prefix}_(MAJOR|MINOR|MICRO|RELEASE|PATCH) ")
  list(TRANSFORM lines REPLACE "^#define [A-Z0-9_]+ +([0-9]+).*" \\1)
  list(JOIN lines . version)
  set(${output} "${version}" PARENT_SCOPE)
endfunction()

# Sets LINEBLOOM_<NAME>_DIR for a library that is only headers.
function(linebloom_find_headers name oldest version_header version_prefix)
  string(TOUPPER LINEBLOOM_${name}_DIR variable)
  list(GET ${name}_files 0 header)
  linebloom_given_folder(folder ${name})
  if(NOT folder)
    if(${variable})
      message(STATUS "Ignoring ${variable}, since ${${variable}} has no ${header}")
    endif()
    unset(folder)
    find_path(folder ${header} NO_CACHE)
  endif()
  if(folder)
    linebloom_header_version(version ${folder}/${version_header} ${version_prefix})
    if(version VERSION_LESS oldest)
      message(STATUS "Ignoring the ${name} in ${folder}, which is older than ${oldest}")
      set(folder "")
    endif()
  endif()
  if(NOT folder)
    linebloom_pinned_release(folder ${name})
  endif()
  if(NOT folder)
    linebloom_stop_for_want_of(${name})
  endif()
  set(${variable} ${folder} CACHE PATH "The folder that holds ${header}" FORCE)
  set(${variable} ${folder} PARENT_SCOPE)
endfunction()

# Compiles utf8proc into whatever links `target`, under names of our own, so that a program can
# have another release of it too.
function(linebloom_compile_utf8proc target source)
  file(STRINGS ${source}/utf8proc.h declarations REGEX "^UTF8PROC_DLLEXPORT ")
  string(REGEX MATCHALL "utf8proc_[A-Za-z0-9_]+\\(" calls "${declarations}")
  string(REPLACE "(" "" names "${calls};utf8proc_utf8class")
  list(TRANSFORM names REPLACE .+ "#define \\0 linebloom_\\0\n")
  list(JOIN names "" renames)
  set(folder ${PROJECT_BINARY_DIR}/utf8proc)
  file(COPY ${source}/utf8proc.h ${source}/utf8proc.c ${source}/utf8proc_data.c
       DESTINATION ${folder}/release NO_SOURCE_PERMISSIONS)
  file(CONFIGURE OUTPUT ${folder}/utf8proc.h CONTENT
       "#define UTF8PROC_STATIC\n${renames}#include <release/utf8proc.h>\n")
  file(CONFIGURE OUTPUT ${folder}/renamed_utf8proc.c CONTENT
       "#include <utf8proc.h>\n#include <release/utf8proc.c>\n")
  target_sources(${target} INTERFACE ${folder}/renamed_utf8proc.c)
  target_include_directories(${target} INTERFACE ${folder})
endfunction()

# Makes the target linebloom_utf8proc, and sets LINEBLOOM_UTF8PROC_LINKED if that is the system's.
# The Python package and the SQL extensions are `self_contained`: they take the system's only as a
# last resort, since its Unicode may be old, and the machine that loads them may lack it.
function(linebloom_find_utf8proc self_contained)
  add_library(linebloom_utf8proc INTERFACE IMPORTED GLOBAL)
  linebloom_given_folder(source utf8proc)
  if(NOT source)
    find_path(LINEBLOOM_UTF8PROC_DIR utf8proc.h)
    find_library(LINEBLOOM_UTF8PROC_LIBRARY utf8proc)
    set(installed FALSE)
    if(EXISTS ${LINEBLOOM_UTF8PROC_DIR}/utf8proc.h AND LINEBLOOM_UTF8PROC_LIBRARY)
      set(installed TRUE)
    endif()
    if(self_contained OR NOT installed)
      linebloom_pinned_release(source utf8proc)
    endif()
  endif()
  if(source)
    linebloom_compile_utf8proc(linebloom_utf8proc ${source})
    return()
  elseif(NOT installed)
    linebloom_stop_for_want_of(utf8proc)
  endif()

  if(self_contained)
    linebloom_header_version(version ${LINEBLOOM_UTF8PROC_DIR}/utf8proc.h UTF8PROC_VERSION)
    if(version VERSION_LESS "${oldest_utf8proc}")
      message(STATUS "The system's utf8proc, ${version}, has an older Unicode than this Python")
      linebloom_stop_for_want_of(utf8proc)
    endif()
    message(WARNING "utf8proc ${utf8proc_version} could not be downloaded, so the extensions link "
      "the system's, ${version}. They then need it wherever they run, and ignore case only in the "
      "characters that it knows. LINEBLOOM_DOWNLOADS can name a folder with ${utf8proc_url}.")
  endif()
  target_include_directories(linebloom_utf8proc INTERFACE ${LINEBLOOM_UTF8PROC_DIR})
  target_link_libraries(linebloom_utf8proc INTERFACE ${LINEBLOOM_UTF8PROC_LIBRARY})
  set(LINEBLOOM_UTF8PROC_LINKED TRUE PARENT_SCOPE)
endfunction()

# ---- What is only ever installed. Each stops with the name of its package. ----

function(linebloom_find_header variable header package)
  find_path(${variable} ${header})
  if(NOT ${variable})
    message(FATAL_ERROR "linebloom needs <${header}>. On Debian or Ubuntu, install ${package}.")
  endif()
endfunction()

function(linebloom_find_library variable library package)
  find_library(${variable} ${library})
  if(NOT ${variable})
    message(FATAL_ERROR "linebloom needs lib${library}. On Debian or Ubuntu, install ${package}.")
  endif()
endfunction()

function(linebloom_find_program variable program package)
  find_program(${variable} ${program})
  if(NOT ${variable})
    message(FATAL_ERROR "linebloom needs ${program}. On Debian or Ubuntu, install ${package}.")
  endif()
endfunction()
