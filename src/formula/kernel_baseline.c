/* Two lanes, as in SSE2 and NEON. */
#define LANES 2
#define TARGET
#define KERNEL fccs_kernel_baseline
#include "formula/kernel.h"
