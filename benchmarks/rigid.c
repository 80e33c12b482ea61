/* Counts the graph6 lines on standard input that have no rigid part. They have no triangles.
 *
 * A link of two joints makes a set more rigid only if the set holds both its neighbours, so only
 * the sets of the other links are tried.
 */
#include <stdio.h>

int main(void) {
    char line[64];
    long count = 0;
    while (fgets(line, sizeof line, stdin)) {
        int n = line[0] - 63, bit = 0, binaries = 0, rigid = 0;
        unsigned near[32] = {0}, pairs[32], hubs = 0;
        for (int b = 1; b < n; b++)
            for (int a = 0; a < b; a++, bit++)
                if ((line[1 + bit / 6] - 63) >> (5 - bit % 6) & 1)
                    near[a] |= 1u << b, near[b] |= 1u << a;
        for (int a = 0; a < n; a++)
            if (__builtin_popcount(near[a]) > 2) hubs |= 1u << a;
            else pairs[binaries++] = near[a];
        for (unsigned set = hubs; set && !rigid; set = (set - 1) & hubs) {
            int freedom = -3;
            for (unsigned rest = set; rest; rest &= rest - 1)
                freedom += 3 - __builtin_popcount(near[__builtin_ctz(rest)] & set);
            for (int k = 0; k < binaries; k++) freedom -= (pairs[k] & set) == pairs[k];
            rigid = freedom < 1 && set & (set - 1);
        }
        count += !rigid;
    }
    printf("%ld\n", count);
}
