"""Keeping a batch's page from showing a verdict that no longer holds."""

import logging
from pathlib import Path

from porelife.results import BATCH_INDEX, BATCH_PAGE


def retire_batch_page(result: Path | None) -> None:
    """For a result that was written without its batch, whose page may now show another verdict."""
    if result and (index := result.resolve().parent / BATCH_INDEX).is_file():
        index.with_name(BATCH_PAGE).unlink(missing_ok=True)
        logging.getLogger("porelife").warning(
            "%s does not have this new result, so the batch's page was removed.", index
        )
