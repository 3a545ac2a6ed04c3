# The library is static, so its users link what it links.
include(CMakeFindDependencyMacro)
foreach(dependency fmt hwy Iconv pugixml TBB ZLIB)
  find_dependency(${dependency})
endforeach()
include(${CMAKE_CURRENT_LIST_DIR}/cavity-targets.cmake)
