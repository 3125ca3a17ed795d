"""What is asked of data and fits beyond the fit itself."""
