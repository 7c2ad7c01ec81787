# What `cmake --install` and CPack ship.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/greenfield)

set_target_properties(program greenfield PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS program)
install(TARGETS greenfield EXPORT greenfield)
install(DIRECTORY include/ TYPE INCLUDE)
install(DIRECTORY config jobs DESTINATION ${CMAKE_INSTALL_DATADIR}/greenfield USE_SOURCE_PERMISSIONS
  PATTERN quickstart.sh EXCLUDE PATTERN install-packages.sh EXCLUDE)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

install(EXPORT greenfield NAMESPACE greenfield:: FILE greenfieldTargets.cmake DESTINATION ${package_dir})
write_basic_package_version_file(greenfieldConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/greenfieldConfig.cmake ${PROJECT_BINARY_DIR}/greenfieldConfigVersion.cmake
  DESTINATION ${package_dir})

# The flags name the very PETSc and MPI of this build, since pkg-config's default PETSc may be a real one.
set(pc_includes ${GF_PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
list(TRANSFORM pc_includes PREPEND -I)
list(JOIN pc_includes " " pc_includes)
string(JOIN " " pc_libraries ${GF_PETSC_LDFLAGS} ${MPI_C_LIBRARIES})
file(RELATIVE_PATH lib_to_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/greenfield.pc.in greenfield.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/greenfield.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The greenfield maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenblas0-serial | libopenblas0")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-numpy")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libpetsc-complex-dev, python3-h5py, python3-matplotlib, python3-mpi4py")
include(CPack)
