#include "cuda/sparse_library.hpp"

#include <dlfcn.h>

#include <optional>
#include <string>

namespace lamella::kernels::gpu {
namespace {

std::optional<SparseLibrary> load() {
  const std::string name = "libcusparse.so." + std::to_string(CUSPARSE_VER_MAJOR);
  void* handle = ::dlopen(name.c_str(), RTLD_NOW);
  if (handle == nullptr) handle = ::dlopen((LAMELLA_CUDA_LIBRARIES "/" + name).c_str(), RTLD_NOW);
  if (handle == nullptr) return std::nullopt;
  SparseLibrary library{};
  const auto find = [&](auto& function, const char* symbol) {
    function =
        reinterpret_cast<std::remove_reference_t<decltype(function)>>(::dlsym(handle, symbol));
    return function != nullptr;
  };
  const bool whole = find(library.create, "cusparseCreate") &&
                     find(library.destroy, "cusparseDestroy") &&
                     find(library.set_stream, "cusparseSetStream") &&
                     find(library.create_csr, "cusparseCreateCsr") &&
                     find(library.destroy_sparse, "cusparseDestroySpMat") &&
                     find(library.create_dense, "cusparseCreateDnMat") &&
                     find(library.destroy_dense, "cusparseDestroyDnMat") &&
                     find(library.buffer_size, "cusparseSpMM_bufferSize") &&
                     find(library.multiply, "cusparseSpMM");
  return whole ? std::optional(library) : std::nullopt;
}

}  // namespace

const SparseLibrary* sparse_library() {
  static const std::optional<SparseLibrary> library = load();
  return library ? &*library : nullptr;
}

}  // namespace lamella::kernels::gpu
