# The instruction sets to build, unless RISPP_VARIANTS names them.
#
# The baseline is always among them, so that a build which is moved to an older CPU still runs.

# The command that started the build backend, which started CMake. Empty without Linux's /proc.
function(rispp_front_end_command result)
  set(${result} "" PARENT_SCOPE)
  set(process self)
  foreach(ancestor backend front_end)
    if(NOT EXISTS /proc/${process}/status)
      return()
    endif()
    file(STRINGS /proc/${process}/status parent REGEX "^PPid:")
    string(REGEX MATCH "[0-9]+" process "${parent}")
  endforeach()
  if(EXISTS /proc/${process}/cmdline)
    file(STRINGS /proc/${process}/cmdline words)
    set(${result} "${words}" PARENT_SCOPE)
  endif()
endfunction()

# Whether the build is known to be for this machine. In doubt it is for others.
function(rispp_is_for_this_machine result)
  set(${result} OFF PARENT_SCOPE)
  if(CMAKE_CROSSCOMPILING OR DEFINED ENV{CIBUILDWHEEL} OR DEFINED ENV{CONDA_BUILD})
    return()
  elseif(NOT rispp_is_wheel OR SKBUILD_STATE STREQUAL "editable")
    set(${result} ON PARENT_SCOPE)
  elseif(SKBUILD_STATE STREQUAL "wheel")
    # `pip install .` and `pip wheel .` call the backend alike, so only pip's arguments can tell.
    rispp_front_end_command(command)
    if(command MATCHES "(^|[;/])pip[0-9.]*(;-[^;]*)*;install;"
       AND NOT command MATCHES ";(-t|--target|--root|--prefix)[;=]")
      set(${result} ON PARENT_SCOPE)
    endif()
  endif()
endfunction()

function(rispp_default_variants result)
  set(variants baseline)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND CMAKE_SIZEOF_VOID_P EQUAL 8
     AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
    list(APPEND variants avx2 avx512)
    rispp_is_for_this_machine(is_local)
    if(is_local)
      try_run(rispp_probe_exit rispp_probe_built "${PROJECT_BINARY_DIR}/probe"
              "${PROJECT_SOURCE_DIR}/cmake/probe.cpp" CXX_STANDARD 17 RUN_OUTPUT_VARIABLE runnable)
      if(rispp_probe_built AND rispp_probe_exit EQUAL 0)
        set(variants ${runnable})
      endif()
    endif()
  endif()
  set(${result} ${variants} PARENT_SCOPE)
endfunction()

if(NOT RISPP_VARIANTS)
  rispp_default_variants(RISPP_VARIANTS)
endif()
message(STATUS "rispp builds the variants: ${RISPP_VARIANTS}")
