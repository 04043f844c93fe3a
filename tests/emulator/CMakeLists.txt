# The product's .cu files, compiled as C++.
file(GLOB kernels CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/cuda/*.cu)
list(TRANSFORM kernels REPLACE "(.+)" "#include \"\\1\"\n")
string(JOIN "" includes ${kernels})
file(CONFIGURE OUTPUT kernels.cpp CONTENT "${includes}")

function(add_emulated_tests name filter)
  add_library(${name}_gpu OBJECT ${CMAKE_CURRENT_BINARY_DIR}/kernels.cpp blocks.cpp device.cpp runtime.cpp cusparse.cpp)
  target_include_directories(${name}_gpu BEFORE PUBLIC include ${PROJECT_SOURCE_DIR}/kernels)
  target_compile_definitions(${name}_gpu PUBLIC LAMELLA_HAS_RUNTIME)
  target_compile_options(${name}_gpu PRIVATE -O1 -ffp-contract=off ${ARGN})
  target_link_libraries(${name}_gpu PUBLIC Boost::context)

  add_executable(lamella-${name}-tests $<TARGET_OBJECTS:backend_suite> $<TARGET_OBJECTS:emulator_suite>)
  target_link_options(lamella-${name}-tests PRIVATE ${ARGN})
  target_link_libraries(lamella-${name}-tests PRIVATE ${name}_gpu test_support lamella_host GTest::gtest_main)
  add_test(NAME ${name} COMMAND lamella-${name}-tests --gtest_filter=${filter})
endfunction()

add_library(emulator_suite OBJECT edit_test.cpp emulator_test.cpp ../support/device.cpp)
target_link_libraries(emulator_suite PRIVATE emulated_gpu test_support GTest::gtest)

add_emulated_tests(emulated "*cuda*:Emulat*:Device*")

# nvcc is told to fuse no multiply with an add. All but the CPU's own bits must hold if it did.
include(CheckCXXSourceRuns)
check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"fma\"); }" LAMELLA_RUNS_FMA)
if(LAMELLA_RUNS_FMA)
  add_emulated_tests(fma "*cuda*-*ToTheCpusBits*" -O2 -mfma -ffp-contract=fast)
  # This one must fail, or nothing was fused.
  add_test(NAME fma-changes-bits COMMAND lamella-fma-tests --gtest_filter=*ToTheCpusBits*)
  set_tests_properties(fma-changes-bits PROPERTIES PASS_REGULAR_EXPRESSION "1 FAILED TEST")
endif()

# The CPU kernels and the reference are instrumented too; the rest of the host is not.
add_emulated_tests(sanitized "-*EveryCase*:*TheDoctorsTrials*" -fsanitize=address)
set(kernels contour_scratch.cpp mover.cpp cpu/relax.cpp cpu/divide.cpp cpu/fair.cpp cpu/fill.cpp cpu/lift.cpp cpu/limit.cpp cpu/move.cpp cpu/refine.cpp
  cpu/triangulate.cpp cpu/tessellator.cpp cpu/cpu_backend.cpp reference/reference_backend.cpp)
list(TRANSFORM kernels PREPEND ${PROJECT_SOURCE_DIR}/kernels/)
target_sources(lamella-sanitized-tests PRIVATE ${kernels})
target_compile_definitions(lamella-sanitized-tests PRIVATE LAMELLA_SET=baseline
  EIGEN_MALLOC_ALREADY_ALIGNED=1)  # As in the code that is not instrumented.
# Instrumenting the scope of each of the inlined rules' temporaries takes minutes to compile.
target_compile_options(lamella-sanitized-tests PRIVATE -O1 -fsanitize=address -fno-sanitize-address-use-after-scope)
target_link_libraries(lamella-sanitized-tests PRIVATE Eigen3::Eigen)

# The Python module again, on the emulated GPU, for the tests of its device arrays.
if(LAMELLA_PYTHON)
  add_library(emulated_core MODULE $<TARGET_OBJECTS:_core>)
  target_link_libraries(emulated_core PRIVATE emulated_gpu lamella_host nanobind-static)
  set_target_properties(emulated_core PROPERTIES PREFIX "" OUTPUT_NAME _core)
endif()
