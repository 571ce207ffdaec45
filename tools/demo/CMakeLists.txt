add_executable(demo_speed speed.c)
linebloom_configure(demo_speed)
target_link_libraries(demo_speed PRIVATE linebloom::linebloom)
