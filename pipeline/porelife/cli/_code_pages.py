"""Output in a code page that lacks our signs, as when it is piped on Windows."""

import codecs
import io
import unicodedata

_SPELLED = {
    "√": "*sqrt ", "Δ": "d", "µ": "u", "μ": "mu", "σ": "sigma", "ν": "nu", "ε": "eps", "π": "pi",
    "×": "x", "·": "*", "−": "-", "–": "-", "—": "-", "≥": ">=", "±": "+/-", "°": " deg", "→": "->",
    "’": "'", "′": "'", "“": '"', "”": '"', "²": "^2", "³": "^3",
}  # fmt: skip


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    if sign == "√" and error.object.startswith("area", error.start + 1):
        return "sqrt(area)", error.start + len("√area")
    plain = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return _SPELLED.get(sign) or plain or sign.encode("unicode_escape").decode(), error.start + 1


def spell_out_missing_signs(stream: object) -> None:
    if isinstance(stream, io.TextIOWrapper):
        codecs.register_error("porelife", _spell_out)
        stream.reconfigure(errors="porelife")
