"""Many runs of one system: side by side in SIMD lanes, and in chunks over threads or a cluster."""
