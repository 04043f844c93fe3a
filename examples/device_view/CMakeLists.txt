# cmake --install build --prefix PREFIX
# cmake -S examples/device_view -B build/example -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build/example
cmake_minimum_required(VERSION 3.25)
set(CMAKE_CUDA_ARCHITECTURES 75 CACHE STRING "GPU architectures")
project(DeviceView LANGUAGES CXX CUDA)

find_package(Lamella 0.1 REQUIRED)
add_executable(device_view device_view.cu)
set_target_properties(device_view PROPERTIES CUDA_STANDARD 17)
target_link_libraries(device_view PRIVATE Lamella::lamella)
