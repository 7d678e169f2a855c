#include "formula/operation.h"

#ifdef __x86_64__
#define LANES 4
#define TARGET __attribute__((target("avx2")))
#define KERNEL fccs_kernel_avx2
#include "formula/kernel.h"
#endif
