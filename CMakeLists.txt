cmake_minimum_required(VERSION 3.18)
project(greenfield VERSION 1.0.0 LANGUAGES C
  DESCRIPTION "Free-space convolutions with weakly singular kernels, and wave scattering")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
option(GREENFIELD_TESTS "Build the tests and benchmarks" OFF)
option(GREENFIELD_WERROR "Treat warnings as errors" OFF)
option(GREENFIELD_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(GNUInstallDirs)
include(cmake/Dependencies.cmake)

add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -fno-math-errno $<$<BOOL:${GREENFIELD_WERROR}>:-Werror>)
if(GREENFIELD_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

# An object library, so that the program and the unit tests can reach what the shared library hides.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.c)
list(FILTER library_sources EXCLUDE REGEX "/src/(cli|python)/[^/]*$")
add_library(numerics OBJECT ${library_sources})
target_include_directories(numerics PUBLIC include src)
target_compile_definitions(numerics PRIVATE GF_VERSION="${PROJECT_VERSION}"
  $<$<BOOL:${GF_HAVE_TARGET_CLONES}>:GF_HAVE_TARGET_CLONES>)
target_link_libraries(numerics PUBLIC ${numerics_libraries})
include(cmake/Variants.cmake)

add_library(greenfield SHARED $<TARGET_OBJECTS:numerics>)
add_library(greenfield::greenfield ALIAS greenfield)
set_target_properties(greenfield PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(greenfield INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(greenfield SYSTEM INTERFACE ${GF_PETSC_INCLUDE_DIRS})
target_link_libraries(greenfield PRIVATE ${numerics_libraries} INTERFACE ${GF_PETSC_LINK_LIBRARIES} MPI::MPI_C m)

# GCC exports a function with several CPU variants whatever its visibility, so the linker gets the public list.
if(GF_HAVE_TARGET_CLONES)
  file(GLOB public_headers CONFIGURE_DEPENDS include/greenfield/*.h)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${public_headers})
  foreach(header ${public_headers})
    file(READ ${header} text)
    string(REGEX MATCHALL "\nGF_EXTERN [A-Za-z *]+\\(" declarations "${text}")
    list(TRANSFORM declarations REPLACE ".*[ *](Gf[A-Za-z]+)\\(" "\\1")
    list(APPEND exports ${declarations})
  endforeach()
  file(WRITE ${PROJECT_BINARY_DIR}/exports.map "{ global: ${exports}; local: *; };\n")
  target_link_options(greenfield PRIVATE LINKER:--version-script=${PROJECT_BINARY_DIR}/exports.map)
endif()

# The commands serve the program and the Python package alike.
file(GLOB command_sources CONFIGURE_DEPENDS src/cli/*.c)
set(program_sources main.c launch.c terminal.c)
list(TRANSFORM program_sources PREPEND ${PROJECT_SOURCE_DIR}/src/cli/)
list(REMOVE_ITEM command_sources ${program_sources})
add_library(commands OBJECT ${command_sources})
target_link_libraries(commands PUBLIC numerics ${command_libraries})

add_executable(program ${program_sources})
set_target_properties(program PROPERTIES OUTPUT_NAME greenfield)
target_compile_definitions(program PRIVATE GF_MUPARSER_VERSION="${MUPARSER_VERSION}")
target_link_libraries(program PRIVATE commands numerics)

include(cmake/Python.cmake)
include(cmake/Install.cmake)

if(GREENFIELD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
