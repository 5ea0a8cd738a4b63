set(RISPP_SANITIZERS "" CACHE STRING "Passed to -fsanitize=, such as address,undefined")

find_package(doctest REQUIRED)
find_package(Threads REQUIRED)

foreach(variant IN LISTS RISPP_VARIANTS)
  set(target rispp_tests_${variant})
  add_executable(${target} main.cpp bindings/runner.cpp cascade/cascade.cpp cascade/shortcuts.cpp
                 kernels/kernels.cpp methods/allocation.cpp methods/solvers.cpp
                 search/gradients.cpp search/new_cascade.cpp search/new_limit.cpp
                 search/new_surface.cpp search/new_utility.cpp search/stand_ins.cpp)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_include_directories(${target} PRIVATE . ${PROJECT_SOURCE_DIR}/cpp/bindings)
  target_link_libraries(${target} PRIVATE rispp::rispp doctest::doctest Threads::Threads)
  rispp_set_flags(${target} ${variant})
  if(RISPP_SANITIZERS)
    target_compile_options(${target} PRIVATE -fsanitize=${RISPP_SANITIZERS} -fno-sanitize-recover=all)
    target_link_options(${target} PRIVATE -fsanitize=${RISPP_SANITIZERS})
  endif()
  add_test(NAME ${variant} COMMAND ${target})
endforeach()
