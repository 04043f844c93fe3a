add_library(lamella_kernels STATIC contour_scratch.cpp cpu/cpu_backend.cpp cpu/tessellator.cpp mover.cpp
  reference/reference_backend.cpp reference/refiner.cpp)
target_include_directories(lamella_kernels PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_include_directories(lamella_kernels SYSTEM PRIVATE ${OSD_INCLUDE_DIR})
target_link_libraries(lamella_kernels PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> ${OSD_LIBRARY})

function(add_instruction_set name)
  add_library(lamella_${name} OBJECT cpu/lift.cpp cpu/limit.cpp cpu/move.cpp cpu/refine.cpp cpu/triangulate.cpp)
  target_include_directories(lamella_${name} PRIVATE .)
  target_compile_definitions(lamella_${name} PRIVATE LAMELLA_SET=${name})
  target_compile_options(lamella_${name} PRIVATE -O3 ${ARGN})
  target_link_libraries(lamella_${name} PRIVATE xsimd)
  target_sources(lamella_kernels PRIVATE $<TARGET_OBJECTS:lamella_${name}>)
endfunction()

# A vertex must get the same bits whichever others share its register, and so whichever copy of a loop it takes.
set_source_files_properties(cpu/relax.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

add_instruction_set(baseline)
target_sources(lamella_baseline PRIVATE cpu/divide.cpp cpu/fair.cpp cpu/fill.cpp cpu/relax.cpp)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_instruction_set(avx2 -mavx2 -mfma -ffp-contract=fast)
  target_sources(lamella_avx2 PRIVATE cpu/divide.cpp cpu/fair.cpp cpu/fill.cpp cpu/relax.cpp)
  add_instruction_set(avx512 -mavx512f -mavx512dq -mavx512bw -mavx512vl -mfma -ffp-contract=fast)
  # GCC 12 warns of the undefined operands in its own AVX-512 header.
  target_compile_options(lamella_avx512 PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized>)
  target_compile_definitions(lamella_kernels PRIVATE LAMELLA_HAS_AVX)
endif()

# A library of its own, so that the tests can link the emulated one in its place.
file(GLOB cuda_sources CONFIGURE_DEPENDS cuda/*.cu)
if(LAMELLA_HAS_CUDA)
  add_library(lamella_cuda STATIC ${cuda_sources} cuda/sparse_library.cpp)
  target_link_libraries(lamella_cuda PRIVATE CUDA::cudart_static ${CMAKE_DL_LIBS})
  target_compile_definitions(lamella_cuda PRIVATE LAMELLA_CUDA_LIBRARIES="${CUDAToolkit_LIBRARY_DIR}")
  # No multiply is fused with an add. A rule then gives the same bits in every copy of it, which
  # seams need, and the bits that the emulator's tests have seen.
  set(flags --fmad=false --threads=0 -Xcompiler=-Wall,-Wextra)
  if(LAMELLA_WERROR)
    list(APPEND flags -Werror=all-warnings)
    set_target_properties(lamella_cuda PROPERTIES
      CUDA_COMPILER_LAUNCHER "python3;${PROJECT_SOURCE_DIR}/tools/check_kernels.py")
  endif()
  target_compile_options(lamella_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${flags}>")
else()
  add_library(lamella_cuda STATIC cuda/absent.cpp)
endif()
target_include_directories(lamella_cuda PRIVATE .)
