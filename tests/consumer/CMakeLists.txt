# A user's project, which knows only the installed library.
cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

find_package(cavity 0.1 REQUIRED)
add_executable(consumer ../../examples/quick_start.cpp)
target_link_libraries(consumer PRIVATE cavity::cavity)

enable_testing()
add_test(NAME Installed.quick_start COMMAND consumer)
set_tests_properties(Installed.quick_start PROPERTIES PASS_REGULAR_EXPRESSION "ln Z = 6.52209")
