/* Small helpers that every part of the library uses. */
#ifndef GF_BASE_H
#define GF_BASE_H

#include <complex.h>
#include <greenfield/base.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#define GfCheckInput(condition, comm, ...) PetscCheck(condition, comm, PETSC_ERR_USER_INPUT, __VA_ARGS__)
#define GfCheckPointer(pointer)            PetscCheck(pointer, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "%s is NULL", #pointer)

/* Marks a hot loop. The loader picks the AVX-512 or AVX2 build where it runs, so the binary stays portable. */
#ifdef GF_HAVE_TARGET_CLONES
#define GF_VECTORIZED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define GF_VECTORIZED
#endif

/* For its helpers, which then get the same instructions. */
#define GF_INLINE static inline __attribute__((always_inline))

typedef struct {
  ptrdiff_t first, count;
} GfRange;

/* Part `rank` of n items shared evenly between `ranks`. */
static inline GfRange GfShare(ptrdiff_t n, int ranks, int rank)
{
  const ptrdiff_t each = n / ranks;
  const ptrdiff_t extra = n % ranks; /* so many of the first ranks take one more */

  return (GfRange){rank * each + PetscMin(rank, extra), each + (rank < extra)};
}

static inline GfRange GfIntersect(GfRange a, GfRange b)
{
  const ptrdiff_t first = PetscMax(a.first, b.first);
  const ptrdiff_t end = PetscMin(a.first + a.count, b.first + b.count);

  return (GfRange){first, PetscMax(end - first, 0)};
}

static inline PetscScalar GfComplex(PetscReal real, PetscReal imaginary)
{
  const union {
    PetscReal   parts[2];
    PetscScalar value;
  } z = {{real, imaginary}};

  return z.value;
}

/* a b without C's recovery of infinities, which stops vectorisation. */
static inline PetscScalar GfTimes(PetscScalar a, PetscScalar b)
{
  const PetscReal real = creal(a) * creal(b) - cimag(a) * cimag(b);
  const PetscReal imaginary = creal(a) * cimag(b) + cimag(a) * creal(b);

  return GfComplex(real, imaginary);
}

/* exp(i angle) */
static inline PetscScalar GfPhase(PetscReal angle)
{
  return GfComplex(cos(angle), sin(angle));
}

static inline PetscReal GfAbsSquared(PetscScalar z)
{
  return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static inline bool GfIsFinite(PetscScalar z)
{
  return isfinite(creal(z)) && isfinite(cimag(z));
}

static inline PetscReal GfNorm(const PetscReal x[3])
{
  return sqrt(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]);
}

/* Falls from 1 at t <= 0 to 0 at t >= 1. A larger steepness has smaller jumps at the ends, erfc(steepness) / 2, and a
   wider spectrum. */
static inline PetscReal GfSmoothStep(PetscReal t, PetscReal steepness)
{
  if (t <= 0) return 1;
  if (t >= 1) return 0;
  return 0.5 * erfc(steepness * (2 * t - 1));
}

/* Zeroed, cache-aligned memory. Large blocks use huge pages, and cost nothing until they are written. */
PetscErrorCode GfAllocateBytes(size_t bytes, void *pointer);
void           GfFree(void *memory);
#define GfAllocate(count, pointer) GfAllocateBytes((size_t)(count) * sizeof(**(pointer)), pointer)

/* Ties `data` to the life of `object`; GfAttached finds it again, or gives NULL. */
typedef PetscErrorCode GfReleaseFn(void *data);
PetscErrorCode         GfAttach(PetscObject object, const char *name, void *data, GfReleaseFn *release);
PetscErrorCode         GfAttached(PetscObject object, const char *name, void *data);

/* Registers the log event on first use, and begins it. */
PetscErrorCode GfEventBegin(const char *name, PetscLogEvent *event);

#endif
