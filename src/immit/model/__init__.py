"""The model tree, its notations and its parameters."""
