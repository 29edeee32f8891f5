"""The words of a certificate and the family of a response are claims too."""

import json

import attrs
import pytest

import dyncert
from dyncert.certificate.contents import checksums


def forged(result, path, change):
    dyncert.save(result, path)
    assert dyncert.verify(path)
    document = json.loads(path.read_text(encoding="utf-8"))
    change(document)
    path.write_text(json.dumps(document | {"checksums": checksums(document)}), encoding="utf-8")
    return dyncert.verify(path)


@pytest.mark.parametrize(
    ("slope", "words", "passes"),
    [
        ("1.3", {"proved": "mixing"}, False),
        ("1.9", {"proved": "ergodic"}, True),
        ("1.9", {"proved": "attracting cycle"}, False),
        ("1.9", {"period": 2}, False),
        ("1.9", {"variance_is_zero": None}, False),
    ],
)
def test_a_claim_in_words_must_be_proved_again(tmp_path, slope, words, passes):
    result = dyncert.certify("tent", parameters={"slope": slope}, quantity="mean", digits=3)
    report = forged(result, tmp_path / "c.json", lambda file: file["hypotheses"].update(words))
    assert report.passed is passes


def test_a_family_that_agrees_only_at_another_value_is_a_fault(tmp_path):
    result = dyncert.certify(
        "doubling", "a*x", parameters={"a": 3}, quantity="response", wrt="a", digits=3
    )

    def change(file):
        file["problem"]["family"]["observable"][0]["formula"] = "where(a > 2, 3, a)*x"

    assert "1/2" in result.response
    assert not forged(result, tmp_path / "c.json", change)


def test_a_parameter_with_two_values_has_no_response():
    @attrs.frozen
    class Scaled(dyncert.Observable):
        c = dyncert.parameter(1)

        def pieces(self, map):
            return [dyncert.Piece(0, 1, lambda x: self.c * x)]

    with pytest.raises(dyncert.InputError, match="different values"):
        dyncert.certify("lanford", Scaled(), quantity="response", wrt="c")
