"""Lévy's, Khinchin's and Hensley's constants to 25 digits, from the Gauss map 1/x mod 1."""

import dyncert

slope = dyncert.certify("gauss", "log-slope", digits=27)
digit = dyncert.certify("gauss", "log(floor(1/x))", quantity="mean", digits=27)

# The n-th root of the n-th denominator of almost every continued fraction tends to this.
levy = (slope.mean / 2).exp()
# The geometric mean of its digits tends to this.
khinchin = digit.mean.exp()
# The steps of Euclid's algorithm on pairs below N have a variance of about this times log N.
hensley = 2 * slope.variance / slope.mean**3

print("Lévy    ", levy)
print("Khinchin", khinchin)
print("Hensley ", hensley)
