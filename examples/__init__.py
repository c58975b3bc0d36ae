"""The examples, installed with the package for `cedant new` to copy."""
