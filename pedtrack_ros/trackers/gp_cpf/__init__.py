"""The Gaussian-process convolution particle filter: tracks with star-convex outlines."""
