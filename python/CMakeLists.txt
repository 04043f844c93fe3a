find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_STRIP_TRAILING_WHITESPACE OUTPUT_VARIABLE nanobind_ROOT)
find_package(nanobind CONFIG REQUIRED)

# The stable ABI takes effect in a wheel for Python 3.12 or later.
nanobind_add_module(_core STABLE_ABI NB_SUPPRESS_WARNINGS src/module.cpp src/lattice.cpp src/model.cpp
  src/tets.cpp)
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR}/host/cli)
target_link_libraries(_core PRIVATE lamella)

if(SKBUILD)
  set_target_properties(_core PROPERTIES INSTALL_RPATH $ORIGIN/lib)
  install(TARGETS _core DESTINATION lamella)
  install(FILES _lamella_launcher.py DESTINATION .)
else()
  # With these links, the build folder's python/ is an importable package.
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY lamella)
  file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py lamella/*.py)
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/lamella)
  foreach(name ${files})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${name} ${CMAKE_CURRENT_BINARY_DIR}/${name} SYMBOLIC)
  endforeach()
endif()
