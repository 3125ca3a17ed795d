"""What the TUI works on, with nothing of the screen in it."""
