cmake_minimum_required(VERSION 3.13)
project(ibpuot-examples C)

find_package(ibpuot 0.1 REQUIRED)

add_executable(minimal minimal.c)
target_link_libraries(minimal PRIVATE ibpuot::ibpuot)

add_executable(tracker tracker.c)
target_link_libraries(tracker PRIVATE ibpuot::ibpuot)

# ibpuot::static and ibpuot::shared ask for one kind.
add_executable(many many.c)
target_link_libraries(many PRIVATE ibpuot::static)
