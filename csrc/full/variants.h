/* Instantiate the kernels for one VALUE type in every instruction set. */

#define ISA portable
#define TARGET
#define WIDTH 128
#define NATIVE 0
#include "kernels.h"

#if X86_VARIANTS
#define ISA avx2
#define TARGET __attribute__((target("avx2")))
#define WIDTH 256
#define NATIVE 1
#include "kernels.h"

#define ISA avx512
#define TARGET __attribute__((target("avx512f")))
#define WIDTH 512
#define NATIVE 1
#include "kernels.h"
#endif

#undef VALUE
#undef INF
#undef INTRINSIC
#undef REGISTER
#undef VALUE_BITS
