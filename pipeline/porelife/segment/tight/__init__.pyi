from ._flaws import find_tight_flaws as find_tight_flaws
