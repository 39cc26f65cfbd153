/* The plain loop that brute force is compared with: prints the seconds for 2^rank stabilizers. */
#include <stdint.h>
#include <stdio.h>
#include <time.h>

int main(void) {
    uint64_t xs[65] = {0}, zs[65] = {0}, counts[65] = {0}, x = 0, z = 0;
    int rank = 0;
    while (rank < 64 && scanf("%lu %lu", &xs[rank], &zs[rank]) == 2) rank++;

    clock_t start = clock();
    for (uint64_t i = 1; i <= (uint64_t)1 << rank; i++) {
        counts[__builtin_popcountll(x | z)]++;
        x ^= xs[__builtin_ctzll(i)];
        z ^= zs[__builtin_ctzll(i)];
    }
    printf("%f", (double)(clock() - start) / CLOCKS_PER_SEC);
    for (int weight = 0; weight <= 64; weight++) printf(" %lu", counts[weight]);
    return 0;
}
