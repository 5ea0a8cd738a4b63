cmake_minimum_required(VERSION 3.20)
project(link_simulator LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()

# With an installed rispp, write find_package(rispp REQUIRED) instead.
add_subdirectory(../.. rispp)

add_executable(link_simulator link_simulator.cpp)
target_link_libraries(link_simulator PRIVATE rispp::rispp)
