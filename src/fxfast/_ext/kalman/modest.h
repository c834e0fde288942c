/* For modules whose hot loops are written on vectors already. -O3 would spend most of the build
   vectorising and unrolling their many short scalar loops, and gain nothing. Loops of constant
   length must still be unrolled, to keep their vectors in registers. */
#if defined(__GNUC__) && !defined(__clang__) && defined(__OPTIMIZE__)
#pragma GCC optimize("O2", "peel-loops")
#endif
