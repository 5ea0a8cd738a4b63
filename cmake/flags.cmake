# Warnings and instruction sets for the project's own targets. Users of rispp::rispp get none.

function(rispp_set_flags target variant)
  if(NOT variant MATCHES "^(baseline|avx2|avx512)$")
    message(FATAL_ERROR "RISPP_VARIANTS holds '${variant}', expected baseline, avx2 or avx512")
  endif()
  if(MSVC)
    set(common /W3 /bigobj $<$<BOOL:${RISPP_WERROR}>:/WX>)
    set(avx2 /arch:AVX2)
    set(avx512 /arch:AVX512)
  else()
    set(common -Wall -Wextra -fno-math-errno -ffp-contract=fast $<$<BOOL:${RISPP_WERROR}>:-Werror>)
    set(avx2 -mavx2 -mfma)
    set(avx512 ${avx2} -mavx512f -mavx512dq -mavx512vl -mavx512bw)
    if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
      # GCC 12 warns of the deliberately undefined operands in its own AVX-512 intrinsics.
      list(APPEND avx512 -Wno-maybe-uninitialized -Wno-uninitialized)
      if(Eigen3_VERSION VERSION_GREATER_EQUAL 5)  # It also misjudges Eigen 5's dot product.
        list(APPEND common -Wno-maybe-uninitialized)
      endif()
    endif()
  endif()
  target_compile_options(${target} PRIVATE ${common} ${${variant}})
endfunction()
