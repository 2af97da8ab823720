"""Newforms and paramodular forms: finding, matching and naming them."""
