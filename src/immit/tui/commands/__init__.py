"""What the actions do. Each is a function of the workbench."""
