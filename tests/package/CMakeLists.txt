# A project outside rispp, as a user would write it. tests/test_package.py builds it.
cmake_minimum_required(VERSION 3.20)
project(outside LANGUAGES CXX)

find_package(rispp ${WANTED_VERSION} REQUIRED)
message(STATUS "Found rispp ${rispp_VERSION}")

add_executable(outside main.cpp behaviour.cpp)
target_link_libraries(outside PRIVATE rispp::rispp)
# Lets behaviour.cpp forbid Eigen to allocate, wherever assertions are on.
target_compile_definitions(outside PRIVATE EIGEN_RUNTIME_NO_MALLOC)
