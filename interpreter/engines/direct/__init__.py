"""The direct engine: enumeration, closed forms and quadrature."""
