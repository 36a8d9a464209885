/* The floor: a ring of one FMI 2 FMU in a plain loop, with no master. It checks nothing, and scales nothing. */
#include <stddef.h>

typedef int Access(void *, const unsigned *, size_t, double *);
typedef int Step(void *, double, double, int);

__attribute__((visibility("default"))) void run(void **instances, int size, Access *set, Step *step, Access *get,
                                                const unsigned *inputs, const unsigned *outputs, double (*values)[6],
                                                long long first, long long count, double h) {
    for (long long k = first; k < first + count; k++) {
        for (int i = 0; i < size; i++) set(instances[i], inputs, 6, values[i ? i - 1 : size - 1]);
        for (int i = 0; i < size; i++) {
            step(instances[i], k * h, h, 1);
            get(instances[i], outputs, 6, values[i]);
        }
    }
}
