"""The holomorphic field f = ln λ + iθ, its periods and the map y."""
