"""The transfer operator, its Lasota–Yorke inequality, and the bound Z on its powers."""

from dyncert.core.legacy import moved

globals()["__getattr__"] = moved(
    Inequality="core.decay.inequalities", LasotaYorke="core.decay.inequalities"
)
