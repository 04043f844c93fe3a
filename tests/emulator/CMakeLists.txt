find_path(THRUST_INCLUDE_DIR thrust/scan.h HINTS ${CUDAToolkit_INCLUDE_DIRS} PATH_SUFFIXES cccl)
if(NOT THRUST_INCLUDE_DIR)
  message(STATUS "Thrust was not found, so the emulated CUDA tests are left out")
  return()
endif()

# The product's .cu files as C++. Each gets a one-line wrapper, since a file has one language.
file(GLOB kernels CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/cuda/*.cu)
foreach(kernel ${kernels})
  get_filename_component(name ${kernel} NAME_WE)
  file(CONFIGURE OUTPUT ${name}.cpp CONTENT "#include \"${kernel}\"\n")
  list(APPEND wrappers ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
endforeach()

function(add_emulated_tests name filter)
  add_test_program(lamella-${name}-tests ${wrappers} blocks.cpp runtime.cpp cusparse.cpp
    emulator_test.cpp ../support/device.cpp $<TARGET_OBJECTS:backend_suite>)
  target_include_directories(lamella-${name}-tests BEFORE PRIVATE include)
  target_include_directories(lamella-${name}-tests SYSTEM PRIVATE ${THRUST_INCLUDE_DIR} ${CUDAToolkit_INCLUDE_DIRS})
  target_compile_definitions(lamella-${name}-tests PRIVATE LAMELLA_HAS_RUNTIME
    THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP CCCL_DISABLE_FP16_SUPPORT)
  target_compile_options(lamella-${name}-tests PRIVATE -O1 ${ARGN})
  target_link_options(lamella-${name}-tests PRIVATE ${ARGN})
  target_link_libraries(lamella-${name}-tests PRIVATE lamella_host Boost::context)
  add_test(NAME ${name} COMMAND lamella-${name}-tests --gtest_filter=${filter})
endfunction()

add_emulated_tests(emulated "*cuda*:Emulat*:Device*")

# The CPU kernels and the reference are instrumented too; the rest of the host is not.
add_emulated_tests(sanitized "-*EveryCase*" -fsanitize=address)
foreach(source fair refine triangulate)
  target_sources(lamella-sanitized-tests PRIVATE ${PROJECT_SOURCE_DIR}/kernels/cpu/${source}.cpp)
endforeach()
target_sources(lamella-sanitized-tests PRIVATE ${PROJECT_SOURCE_DIR}/kernels/cpu/cpu_backend.cpp
  ${PROJECT_SOURCE_DIR}/kernels/reference/reference_backend.cpp)
target_compile_definitions(lamella-sanitized-tests PRIVATE LAMELLA_SET=baseline)
# Instrumenting the scope of each of the inlined rules' temporaries takes minutes to compile.
target_compile_options(lamella-sanitized-tests PRIVATE -fno-sanitize-address-use-after-scope)
target_link_libraries(lamella-sanitized-tests PRIVATE Eigen3::Eigen xsimd)
