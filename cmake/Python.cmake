# The Python package, importable from python/ in the build folder. Nothing here needs Python itself.
set(python_package ${PROJECT_BINARY_DIR}/python/greenfield)

file(GLOB bridge_sources CONFIGURE_DEPENDS src/python/*.c)
add_library(bridge MODULE ${bridge_sources})
set_target_properties(bridge PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${python_package} INSTALL_RPATH_USE_LINK_PATH ON)
target_link_libraries(bridge PRIVATE commands numerics)
target_link_options(bridge PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/src/python/exports.map)

file(GLOB python_sources CONFIGURE_DEPENDS src/python/greenfield/*.py src/python/greenfield/py.typed)
foreach(source ${python_sources})
  get_filename_component(name ${source} NAME)
  configure_file(${source} ${python_package}/${name} COPYONLY)
endforeach()

# The prefix is known only when installing. If Python looks in a folder under it, the package goes there.
set(GREENFIELD_PYTHON_DIR "" CACHE STRING "Where the Python package is installed, relative to the prefix")
# The first python3 on the path need not be the one that has the system's packages.
find_program(GREENFIELD_PYTHON python3 HINTS /usr/bin)
if(GREENFIELD_PYTHON)
  execute_process(COMMAND ${GREENFIELD_PYTHON} -c "import site; print(*site.getsitepackages(), sep=';', end='')"
    OUTPUT_VARIABLE site_folders)
endif()
install(CODE "
  set(site_folders \"${site_folders}\")
  set(python_dir \"${GREENFIELD_PYTHON_DIR}\")" COMPONENT python)
install(CODE [[
  foreach(folder ${site_folders} "${CMAKE_INSTALL_PREFIX}/lib/python3/dist-packages")
    string(FIND "${folder}" "${CMAKE_INSTALL_PREFIX}/lib" position)
    if(NOT python_dir AND position EQUAL 0)
      string(LENGTH "${CMAKE_INSTALL_PREFIX}/" length)
      string(SUBSTRING "${folder}" ${length} -1 python_dir)
    endif()
  endforeach()]] COMPONENT python)
install(TARGETS bridge DESTINATION "\${python_dir}/greenfield" COMPONENT python)
install(FILES ${python_sources} DESTINATION "\${python_dir}/greenfield" COMPONENT python)
