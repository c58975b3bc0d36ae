"""Laws of amounts by closed forms, enumeration, quadrature and a plain Fourier transform."""
