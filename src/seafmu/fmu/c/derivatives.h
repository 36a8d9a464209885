/* What the wrapper, sweeps.c and the generated forward.c and adjoint.c know of each other. */
#include <stdint.h>

/* The equations that have derivatives, in the order in which one feeds the next. */
enum { OF_SETUP, OF_INITIALIZE, OF_RATES, OF_OUTPUTS, STAGE_COUNT };

/* CasADi's derivative of one stage. It takes the whole vector and a seed. */
typedef int Sweep(const double **, double **, long long *, double *, int);

typedef struct {
    Sweep *stages[STAGE_COUNT];
    int arguments, results, work, integer_work; /* The room that they need, in elements. */
} Sweeps;

typedef struct {
    int first, count;
} Span;

/* A product with the Jacobian, or with its transpose, at the vector `v`. The references are valid. */
typedef struct {
    const double *v;
    int size, named_size, is_initializing;
    int (*is_free)(int place); /* Whether it holds a real input or a continuous state. */
    Span parameters;
    Span computed[STAGE_COUNT]; /* What each stage computes. The rates lie after the vector. */
    const uint32_t *unknowns, *knowns;
    size_t unknown_count, known_count;
} Question;

/* Returns 0 if there is not enough memory. A result may be infinite or NaN. */
typedef int Answer(const Question *question, const Sweeps *forward, const Sweeps *adjoint, const double *seed,
                   double *result);

/* What only an FMU that offers model exchange has. */
struct Exchange {
    const double *nominals;
    const Sweeps *forward, *adjoint; /* Either may be NULL. */
    Answer *along, *against;
};

/* A slope of zero times an infinite one, as of a square root at zero, is NaN. So one such point in the equations would
 * spoil every direction, also those that do not pass through it. Forward sweeps therefore mark what no seed reaches
 * with this number, and their arithmetic passes the mark on. It is so small that it does no harm where that does not.
 */
#define UNMOVED 0x1.5eaf3d2c1b0a9p-1000

HIDDEN double SUM(double a, double b);
HIDDEN double DIFFERENCE(double a, double b);
HIDDEN double PRODUCT(double a, double b);
HIDDEN double QUOTIENT(double a, double b);
HIDDEN double ONLY_IF(double condition, double a);
HIDDEN Answer ALONG;
HIDDEN Answer AGAINST;
HIDDEN extern const Sweeps FORWARD;
HIDDEN extern const Sweeps ADJOINT;
