"""Sheridan's original form of the finite-life El-Haddad model."""

from porelife.fatigue.models._el_haddad import ElHaddadModel


class SheridanModel(ElHaddadModel):
    title = "Sheridan"
    long_title = "El-Haddad, by Sheridan"
    order = 30
    only_if_chosen = True
    always_listed = False
    driven_by_plain_strength = True


MODEL = SheridanModel
