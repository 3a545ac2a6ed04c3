cmake_minimum_required(VERSION 3.22)
project(cavity VERSION 0.1.0 LANGUAGES CXX)

option(CAVITY_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(CAVITY_EXAMPLES "Build the examples" ${PROJECT_IS_TOP_LEVEL})
option(CAVITY_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(CAVITY_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${CAVITY_WERROR}>:-Werror>)
# GCC 12 sees overlapping copies in std::string where there are none (its bug 105329).
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
if(CAVITY_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(Iconv REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(TBB REQUIRED)
find_package(ZLIB REQUIRED)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.cpp)
add_library(cavity ${library_sources})
add_library(cavity::cavity ALIAS cavity)
target_compile_features(cavity PUBLIC cxx_std_20)
target_include_directories(cavity PUBLIC include PRIVATE src)
target_link_libraries(cavity PRIVATE
  fmt::fmt hwy::hwy Iconv::Iconv nlohmann_json::nlohmann_json TBB::tbb ZLIB::ZLIB)
set_target_properties(cavity PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(cavity PRIVATE -fno-semantic-interposition -fno-plt)
# The kernels keep vectors in structs, which the sizeless ones of SVE and RVV do not allow.
# SSSE3 is no wider than SSE4, and would only lengthen the build.
target_compile_definitions(cavity PRIVATE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

# GCC would copy a vector in 16-byte pieces, which stalls the full-width load that follows.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mmove-max=512 CAVITY_HAS_MOVE_MAX)
if(CAVITY_HAS_MOVE_MAX)
  file(GLOB kernel_sources src/kernels/*.cpp)
  set_source_files_properties(${kernel_sources} PROPERTIES
    COMPILE_OPTIONS "-mmove-max=512;-mstore-max=512")
endif()

file(GLOB command_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(cavity_command ${command_sources})
set_target_properties(cavity_command PROPERTIES OUTPUT_NAME cavity)
target_compile_definitions(cavity_command PRIVATE CAVITY_VERSION="${PROJECT_VERSION}")
target_link_libraries(cavity_command PRIVATE
  cavity CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)

enable_testing()
if(CAVITY_EXAMPLES)
  add_subdirectory(examples)
endif()
if(CAVITY_TESTS)
  add_subdirectory(tests)
endif()
