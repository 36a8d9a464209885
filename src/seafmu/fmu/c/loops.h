/* What the generated equations need besides CasADi's own helpers. It is copied to the top of equations.c. */
#include <math.h>
#include <string.h>

/* Around what runs seldom. It would take most of the compiler's time. */
#ifdef __clang__
#define SELDOM __attribute__((optnone, noinline))
#define BUILT_IN static inline __attribute__((always_inline))
#define ACROSS_LANES _Pragma("clang loop vectorize(enable) interleave_count(1) unroll(disable)")
#define ROLLED _Pragma("clang loop vectorize(disable) unroll(disable)")
#pragma clang diagnostic ignored "-Wpass-failed"
#else
#define SELDOM
#define BUILT_IN static inline
#define ACROSS_LANES
#define ROLLED
#endif

/* The baseline x86-64 has no instruction for floor, and a call costs more than the arithmetic around it. */
#if defined(__x86_64__) && !defined(__SSE4_1__)
static inline double inline_floor(double x) {
    double whole = fabs(x) < 4e15 ? (double)(long long)x : x;
    return whole - (whole > x);
}
#define floor(x) inline_floor(x)
#endif

/* Nor can it turn a vector into integers. Adding 2^52 rounds to a whole number too. */
BUILT_IN double lane_floor(double x, int has_avx2) {
#if defined(__x86_64__) && !defined(__SSE4_1__) && defined(__clang__) && !defined(__FAST_MATH__)
    double shift = copysign(fabs(x) < 0x1p52 ? 0x1p52 : 0, x), whole = (x + shift) - shift;
    if (!has_avx2) return copysign(whole - (whole > x ? 1.0 : 0.0), x);
#endif
    (void)has_avx2;
    return (floor)(x);
}

/* How many of `size` columns have a number below `count`. */
static inline int columns_in_use(const double *count, int size) {
    int whole;
    if (!count || !(*count > 0)) return 0;
    if (*count >= size) return size;
    whole = (int)*count;
    return whole + (whole < *count);
}

static inline void gather(double *to, const double *from, int stride, int count) {
    ROLLED for (int i = 0; i < count; i++) to[i] = from[i * stride];
}

/* A loop across lanes is compiled for the baseline processor and for AVX2, which does not bring fused multiply-add. Both do the same
 * operations in the same order. The variable SEAFMU_NO_AVX2 chooses the first, so that this can be checked. */
#if defined(HAS_LANES) && defined(__x86_64__) && defined(__clang__) && !defined(_MSC_VER)
#include <cpuid.h>
#include <stdlib.h>
#define FOR_AVX2 __attribute__((target("avx2")))

SELDOM static int find_avx2(void) {
    const char *refused = getenv("SEAFMU_NO_AVX2");
    unsigned a, b, c, d;
    if (refused && *refused) return 0;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_AVX)) return 0;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if ((a & 6) != 6) return 0; /* The operating system does not save the wide registers. */
    return __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2);
}

static inline int uses_avx2(void) {
    static int known = -1;
    int answer = __atomic_load_n(&known, __ATOMIC_RELAXED);
    if (answer < 0) __atomic_store_n(&known, answer = find_avx2(), __ATOMIC_RELAXED);
    return answer;
}
#else
#define FOR_AVX2
#define uses_avx2() 0
#endif
