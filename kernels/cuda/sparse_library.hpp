// The cuSPARSE functions that we use. The library is loaded on first need: it is large, and a
// machine without it must still start.
#pragma once

#include <cusparse.h>

namespace lamella::kernels::gpu {

struct SparseLibrary {
  decltype(&cusparseCreate) create;
  decltype(&cusparseDestroy) destroy;
  decltype(&cusparseSetStream) set_stream;
  decltype(&cusparseCreateCsr) create_csr;
  decltype(&cusparseDestroySpMat) destroy_sparse;
  decltype(&cusparseCreateDnMat) create_dense;
  decltype(&cusparseDestroyDnMat) destroy_dense;
  decltype(&cusparseSpMM_bufferSize) buffer_size;
  decltype(&cusparseSpMM) multiply;
};

// Null if it is not installed.
const SparseLibrary* sparse_library();

}  // namespace lamella::kernels::gpu
