#include "formula/operation.h"

#ifdef __x86_64__
#define LANES 8
#define TARGET __attribute__((target("avx512f")))
#define KERNEL fccs_kernel_avx512
#include "formula/kernel.h"
#endif
