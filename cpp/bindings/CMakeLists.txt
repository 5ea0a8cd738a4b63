find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)

function(rispp_add_module name variant)
  # NO_EXTRAS: link-time optimisation would slow the build for no gain.
  pybind11_add_module(${name} NO_EXTRAS ${ARGN})
  rispp_set_flags(${name} ${variant})
  target_link_libraries(${name} PRIVATE rispp::rispp Threads::Threads)
  install(TARGETS ${name} DESTINATION rispp/_native)
endfunction()

foreach(variant IN LISTS RISPP_VARIANTS)
  rispp_add_module(_${variant} ${variant} solve.cpp steps.cpp bound.cpp fading.cpp module.cpp)
  # One translation unit compiles the shared Eigen and pybind11 templates once.
  set_target_properties(_${variant} PROPERTIES UNITY_BUILD ON)
  target_compile_definitions(_${variant} PRIVATE
    RISPP_MODULE=_${variant}
    RISPP_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
    RISPP_EIGEN="${Eigen3_VERSION}")
endforeach()
rispp_add_module(_cpu baseline cpu.cpp)
