"""The transfer operator, its Lasota–Yorke inequality, and the bound Z on its powers."""
