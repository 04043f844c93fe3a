# One suite for the back ends, linked with the real CUDA back end and with the emulated ones.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(backend_suite OBJECT ${sources})
target_compile_options(backend_suite PRIVATE -O0)
target_link_libraries(backend_suite PRIVATE test_support GTest::gtest)
