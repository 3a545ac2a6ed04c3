include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/cavity)
install(TARGETS cavity EXPORT cavity_targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/cavity TYPE INCLUDE)
install(EXPORT cavity_targets NAMESPACE cavity:: FILE cavity-targets.cmake
  DESTINATION ${package_folder})
write_basic_package_version_file(cavity-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/cavity-config.cmake ${PROJECT_BINARY_DIR}/cavity-config-version.cmake
  DESTINATION ${package_folder})
if(CAVITY_COMMAND)
  install(TARGETS cavity_command)
endif()
