"""Programs made from a seed. `python -m generated FIRST LAST`, in tests/, tries many of them."""
