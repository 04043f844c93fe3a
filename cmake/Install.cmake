include(CMakePackageConfigHelpers)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/Lamella)

install(TARGETS lamella lamella_kernels lamella_cuda EXPORT LamellaTargets)
install(DIRECTORY host/include/lamella TYPE INCLUDE)
install(EXPORT LamellaTargets NAMESPACE Lamella:: DESTINATION ${package})
configure_file(cmake/LamellaConfig.cmake.in LamellaConfig.cmake @ONLY)
write_basic_package_version_file(LamellaConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/LamellaConfig.cmake ${PROJECT_BINARY_DIR}/LamellaConfigVersion.cmake
        DESTINATION ${package})
