"""A map of your own, passed straight to `certify`."""

import attrs

import dyncert


@attrs.frozen
class WavyTripling(dyncert.PiecewiseMap):
    """3x + amplitude·sin 2πx mod 1."""

    amplitude = dyncert.parameter("1/20", "The size of the wave.")

    def branches(self):
        def lift(x):
            return 3 * x + self.amplitude * dyncert.sin(2 * dyncert.pi * x)

        yield dyncert.Branch(0, 1, lift, mod_one=True)


if __name__ == "__main__":
    print(dyncert.certify(WavyTripling(amplitude="1/10"), "cos(2*pi*x)"))
