"""Two sums over the same claims, such as ceded and net, on a lattice in two dimensions."""
