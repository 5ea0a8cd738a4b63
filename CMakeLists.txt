cmake_minimum_required(VERSION 3.20...4.0)
project(rispp VERSION 0.1.0 LANGUAGES CXX)

option(RISPP_WERROR "Treat warnings as errors" OFF)
option(RISPP_TESTS "Build the C++ tests" OFF)
set(RISPP_VARIANTS "" CACHE STRING
    "The instruction sets to build, of baseline;avx2;avx512. Empty means all that apply.")

find_package(Eigen3 3.4 REQUIRED NO_MODULE PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)

add_library(rispp INTERFACE)
add_library(rispp::rispp ALIAS rispp)
target_compile_features(rispp INTERFACE cxx_std_17)
target_include_directories(rispp INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
target_link_libraries(rispp INTERFACE Eigen3::Eigen)

if(SKBUILD OR RISPP_TESTS)
  include(cmake/flags.cmake)
endif()
if(SKBUILD)
  add_subdirectory(cpp/bindings)
endif()
if(RISPP_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
