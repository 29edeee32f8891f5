"""Linear response: the derivative of a mean in a parameter of an expanding map."""
