"""Machine code by way of LLVM: a thin builder, expressions, one stepper, and the cache."""
