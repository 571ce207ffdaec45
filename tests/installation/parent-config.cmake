include(CMakeFindDependencyMacro)
find_dependency(linebloom)
include(${CMAKE_CURRENT_LIST_DIR}/parent.cmake)
