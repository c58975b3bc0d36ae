"""The lattice engine: sums over claims, by Fourier transform or by Panjer's recursion."""
