linebloom_find_header(LINEBLOOM_XXHASH_DIR xxhash.h libxxhash-dev)
linebloom_find_header(LINEBLOOM_SIMDE_DIR simde/x86/avx2.h libsimde-dev)

add_library(linebloom
  add_query.c allocate.c filter.c hashing.c inline.c model.c plan.c query.c stack.c status.c
  version.c whole.c)
add_library(linebloom::linebloom ALIAS linebloom)
linebloom_configure_library(linebloom)
target_link_libraries(linebloom PRIVATE ${LINEBLOOM_LIBM})
if(MINGW AND BUILD_SHARED_LIBS AND CMAKE_C_COMPILER_ID STREQUAL GNU)
  target_link_options(linebloom PRIVATE -static-libgcc) # or it needs a DLL of GCC's beside it
endif()

include(simd/Kernels.cmake)
add_subdirectory(bulk)
add_subdirectory(columns)
add_subdirectory(counting)
add_subdirectory(layers)
add_subdirectory(os)
add_subdirectory(storage)
