/* Counts the graph6 lines on standard input, of up to 16 links and no triangle, with no rigid part.
 *
 * The plain filter tries every set of links. With TUNED defined it leaves out the binary links, as
 * the contracted-graph method does: one makes a set stiffer only if the set holds both its ends.
 */
#include <stdio.h>

#define COUNT __builtin_popcount

#ifdef TUNED
static int rigid(int n, const unsigned *near) {
    unsigned pairs[16], hubs = 0;
    int binaries = 0;
    for (int a = 0; a < n; a++)
        if (COUNT(near[a]) > 2) hubs |= 1u << a;
        else pairs[binaries++] = near[a];
    for (unsigned set = hubs; set; set = (set - 1) & hubs) {
        int freedom = -3;
        for (unsigned rest = set; rest; rest &= rest - 1)
            freedom += 3 - COUNT(near[__builtin_ctz(rest)] & set);
        for (int k = 0; k < binaries; k++) freedom -= (pairs[k] & set) == pairs[k];
        if (freedom < 1 && COUNT(set) > 1) return 1;
    }
    return 0;
}
#else
static int rigid(int n, const unsigned *near) {
    static signed char freedom[1 << 16] = {-3};
    for (unsigned set = 1; set < 1u << n; set++) {
        freedom[set] = freedom[set & (set - 1)] + 3 - 2 * COUNT(near[__builtin_ctz(set)] & set);
        if (freedom[set] < 1 && COUNT(set) > 1) return 1;
    }
    return 0;
}
#endif

int main(void) {
    char line[64];
    long count = 0;
    while (fgets(line, sizeof line, stdin)) {
        int n = line[0] - 63, bit = 0;
        unsigned near[16] = {0};
        for (int b = 1; b < n; b++)
            for (int a = 0; a < b; a++, bit++)
                if ((line[1 + bit / 6] - 63) >> (5 - bit % 6) & 1)
                    near[a] |= 1u << b, near[b] |= 1u << a;
        count += !rigid(n, near);
    }
    printf("%ld\n", count);
}
