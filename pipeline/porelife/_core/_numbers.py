"""Numbers as people type them."""

import re

_GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+"


def typed_number(text: str, *, is_count: bool = False) -> float:
    """With a point or a comma for decimals, and perhaps marks between thousands.

    In a count, such as a life, `100,000` has no decimals. Elsewhere it could be either, and is refused.
    """
    text = text.strip().replace("−", "-")
    if re.fullmatch(_GROUPED.format(r"[\s'’]") + r"(?:[.,]\d+)?", text):
        text = re.sub(r"[\s'’]", "", text).replace(",", ".")
    for mark, decimal in ((",", "."), (".", ",")):
        if found := re.fullmatch(f"({_GROUPED.format(re.escape(mark))})(?:[{decimal}](\\d+))?", text):
            whole, decimals = found[1].replace(mark, ""), found[2]
            if decimals or text.count(mark) > 1 or (is_count and mark == ","):
                return float(f"{whole}.{decimals or 0}")
            if mark == ",":
                raise ValueError(f"it could be {whole} or {text.replace(',', '.')}. Write one of those")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError("it should be a number, such as 0.5, 20000 or 2e4") from None
