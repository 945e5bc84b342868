"""Troublesome changes to a file, for the tests of parsers."""

from hypothesis import strategies as st

PIECES = [
    b"",
    b"0",
    b"-1",
    b"1e999",
    b"nan",
    b"9" * 30,
    b",",
    b";",
    b"\t",
    b".",
    b'"',
    b"=",
    b"[",
    b"]",
    b"\n",
    b"\0",
    b"\xff",
    b"<",
    b"mm",
    b" ",
]


@st.composite
def damaged(draw, text):
    """The text with a few stretches replaced by troublesome or random bytes."""
    data = text.encode() if isinstance(text, str) else text
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data = (
            data[:at]
            + draw(st.sampled_from(PIECES) | st.binary(max_size=4))
            + data[at + draw(st.integers(0, 8)) :]
        )
    return data
