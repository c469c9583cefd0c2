"""The FITS format, as far as reading and copying spectra needs it."""
