"""How the wave-shape moves through time: drift, jumps, ST episodes and breathing."""
