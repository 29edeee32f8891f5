"""The mathematics that every plugin shares. Imports no other folder of the package."""
