// Thrust includes this wherever the toolkit is installed.
#pragma once

#include <cuda_runtime.h>
