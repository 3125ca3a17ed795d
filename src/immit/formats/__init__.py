"""Files in and out: projects, LEVM files, exports and reports."""
