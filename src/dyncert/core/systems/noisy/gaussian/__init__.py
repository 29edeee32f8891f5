"""The operators of Gaussian noise, to any number of digits."""
