// Prints the GFLOP/s of twelve independent multiply-adds on registers of BYTES bytes of floats.
#include <stdio.h>
#include <time.h>

typedef float Pack __attribute__((vector_size(BYTES)));

int main(void) {
  enum { kSums = 12, kSteps = 200000, kRounds = 200 };
  double least = 1e9;
  for (int round = 0; round < kRounds; ++round) {
    Pack sums[kSums] = {0}, x = {1e-3f};
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (int step = 0; step < kSteps; ++step) {
#pragma GCC unroll 12
      for (int i = 0; i < kSums; ++i) {
        __asm__ volatile("" : "+v"(x), "+v"(sums[i]));  // Nothing can be shared or left out.
        sums[i] += x * x;
      }
    }
    clock_gettime(CLOCK_MONOTONIC, &end);
    const double seconds = (end.tv_sec - start.tv_sec) + 1e-9 * (end.tv_nsec - start.tv_nsec);
    if (seconds < least) least = seconds;
  }
  printf("%g\n", 2e-9 * kSums * kSteps * (BYTES / sizeof(float)) / least);
}
