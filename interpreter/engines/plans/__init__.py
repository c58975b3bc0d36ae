"""What the exact engines share, and the direct engine: enumeration and quadrature."""
