cmake_minimum_required(VERSION 3.18)
project(greenfield_examples C)

find_package(greenfield 1 REQUIRED)
foreach(name poisson ring scatter)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} greenfield::greenfield)
endforeach()
