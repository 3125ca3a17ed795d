"""The one table reader behind every format: text to tables, headings to meanings, columns to spectra."""
