"""An observable of your own, passed straight to `certify`."""

import dyncert


class Symbol(dyncert.Observable):
    """The number of the branch that holds the point, counted from 0."""

    def pieces(self, map):
        for index, branch in enumerate(sorted(map.branches(), key=lambda branch: branch.left)):
            yield dyncert.Piece(branch.left, branch.right, index)


if __name__ == "__main__":
    print(dyncert.certify("tent", Symbol()))
