"""Files of named arrays, from MATLAB and NumPy."""
