/* The hash behind checkpoints' checksums. It is part of their format, and must not change. */
#ifndef GF_HASH_H
#define GF_HASH_H

#include <stddef.h>
#include <stdint.h>

/* One step of the SplitMix64 generator (Steele, Lea and Flood, 2014). */
static inline uint64_t GfHash(uint64_t x)
{
  x += 0x9E3779B97F4A7C15U;
  x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9U;
  x = (x ^ x >> 27) * 0x94D049BB133111EBU;
  return x ^ x >> 31;
}

static inline uint64_t GfHashBytes(uint64_t hash, const void *bytes, size_t count)
{
  for (size_t i = 0; i < count; i++) hash = GfHash(GfHash(hash) ^ ((const unsigned char *)bytes)[i]);
  return hash;
}

#endif
