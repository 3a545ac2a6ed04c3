# Part of the whole build, or on its own against an installed library.
cmake_minimum_required(VERSION 3.22)
if(NOT TARGET cavity::cavity)
  project(cavity_python LANGUAGES CXX)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  find_package(cavity REQUIRED)
endif()

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind REQUIRED)

file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cpp)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS ${binding_sources})
target_link_libraries(_core PRIVATE cavity::cavity)
# The older kind of search path also serves the libraries that those beside the module need.
set_target_properties(_core PROPERTIES INSTALL_RPATH $ORIGIN/lib)
target_link_options(_core PRIVATE LINKER:--disable-new-dtags LINKER:--exclude-libs,ALL)
install(TARGETS _core DESTINATION cavity)

# The wheel carries every shared library but the C and C++ runtimes, under the names that are loaded.
install(CODE [[
  file(GET_RUNTIME_DEPENDENCIES MODULES $<TARGET_FILE:_core> RESOLVED_DEPENDENCIES_VAR needed
    PRE_EXCLUDE_REGEXES "^(ld-.*|lib(c|m|dl|rt|pthread|gcc_s|stdc\\+\\+))\\.so")
  set(folder $ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}/cavity/lib)
  file(MAKE_DIRECTORY ${folder})
  foreach(library ${needed})
    cmake_path(GET library FILENAME name)
    file(COPY_FILE ${library} ${folder}/${name})
  endforeach()
]])
install(FILES THIRD_PARTY.md DESTINATION cavity/lib)
